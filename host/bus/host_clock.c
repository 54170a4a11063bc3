#include "bus/host_clock.h"

#include "spec/units.h"

#include <time.h>

/* The emulator's libusb defines these. With the real library they are NULL. */
#define FROM_EMULATOR __attribute__((weak, visibility("default")))
FROM_EMULATOR int64_t norqual_virtual_now_ns(void);
FROM_EMULATOR void norqual_virtual_sleep_ns(int64_t duration_ns);
FROM_EMULATOR const char *norqual_virtual_chip(void);

int64_t nq_host_now_ns(void)
{
	if (norqual_virtual_now_ns)
		return norqual_virtual_now_ns();
	/* This clock runs on while a laptop sleeps, as the chip does. */
	struct timespec now;
	clock_gettime(CLOCK_BOOTTIME, &now);
	return now.tv_sec * NQ_SECOND + now.tv_nsec;
}

void nq_host_sleep_ns(int64_t duration_ns)
{
	duration_ns += duration_ns / (1000000 / NQ_HOST_CLOCK_PPM);
	if (norqual_virtual_sleep_ns)
		norqual_virtual_sleep_ns(duration_ns);
	else
		g_usleep((gulong)(duration_ns + 999) / 1000);
}

const char *nq_emulated_chip(void)
{
	return norqual_virtual_chip ? norqual_virtual_chip() : NULL;
}
