/* The host's time, which keeps counting while the host sleeps. A sleep lasts at least as long as was asked.
 * Under `norqual emulate` the time is the virtual adapter's, and sleeping takes no real time. */
#ifndef NQ_HOST_CLOCK_H
#define NQ_HOST_CLOCK_H

#include <stdint.h>

/* The clock is the host's bare oscillator, which NTP does not slew. It may be off by this much. */
enum { NQ_HOST_CLOCK_PPM = 500 };

/* By how much a time on that clock may be wrong. */
static inline int64_t nq_host_clock_error_ns(int64_t time_ns)
{
	return time_ns / (1000000 / NQ_HOST_CLOCK_PPM);
}

int64_t nq_host_now_ns(void);
void nq_host_sleep_ns(int64_t duration_ns);

/* What is behind the virtual adapter, or NULL when libusb is the real one. */
const char *nq_emulated_chip(void);

/* The pins that the chip behind it lacks, with bit n for pin n of enum nq_pin. */
unsigned nq_emulated_missing_pins(void);

#endif
