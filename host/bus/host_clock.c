#include "bus/host_clock.h"

#include "base/units.h"

#include <time.h>

/* The emulator's libusb defines these. With the real library they are NULL. */
#define FROM_EMULATOR __attribute__((weak, visibility("default")))
FROM_EMULATOR int64_t norqual_virtual_now_ns(void);
FROM_EMULATOR void norqual_virtual_sleep_ns(int64_t duration_ns);
FROM_EMULATOR const char *norqual_virtual_chip(void);
FROM_EMULATOR unsigned norqual_virtual_missing_pins(void);

static int64_t read_clock_ns(clockid_t clock)
{
	struct timespec now;
	clock_gettime(clock, &now);
	return now.tv_sec * NQ_SECOND + now.tv_nsec;
}

/* While a laptop sleeps, the raw clock stops and the chip does not, so that time must be added. It is the
 * difference of these two clocks. An interruption between the readings enlarges it, so take the least. */
static int64_t time_asleep_ns(void)
{
	enum { Readings = 3 };
	int64_t least_ns = INT64_MAX;
	for (int i = 0; i < Readings; i++) {
		int64_t awake_ns = read_clock_ns(CLOCK_MONOTONIC);
		int64_t asleep_ns = read_clock_ns(CLOCK_BOOTTIME) - awake_ns;
		least_ns = MIN(least_ns, asleep_ns);
	}
	return least_ns < NQ_MS ? 0 : least_ns;
}

int64_t nq_host_now_ns(void)
{
	if (norqual_virtual_now_ns)
		return norqual_virtual_now_ns();
	return time_asleep_ns() + read_clock_ns(CLOCK_MONOTONIC_RAW);
}

void nq_host_sleep_ns(int64_t duration_ns)
{
	duration_ns += nq_host_clock_error_ns(duration_ns);
	if (norqual_virtual_sleep_ns) {
		norqual_virtual_sleep_ns(duration_ns);
		return;
	}
	/* A sleep follows the slewed clock, and so may end early. */
	int64_t deadline_ns = nq_host_now_ns() + duration_ns;
	for (int64_t left_ns = duration_ns; left_ns > 0; left_ns = deadline_ns - nq_host_now_ns())
		g_usleep((gulong)(left_ns + 999) / 1000);
}

const char *nq_emulated_chip(void)
{
	return norqual_virtual_chip ? norqual_virtual_chip() : NULL;
}

unsigned nq_emulated_missing_pins(void)
{
	return norqual_virtual_missing_pins ? norqual_virtual_missing_pins() : 0;
}
