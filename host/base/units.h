/* Times and hex strings, as people write them. Parse errors say what was expected and found. */
#ifndef NQ_UNITS_H
#define NQ_UNITS_H

#include "base/error.h"

#define NQ_US 1000LL
#define NQ_MS 1000000LL
#define NQ_SECOND 1000000000LL

/* Stands for a time that is not known: no limit, or no upper end of a bracket. */
#define NQ_NO_TIME (-1LL)

/* The true time lies in [low_ns, high_ns]. */
struct nq_bracket {
	int64_t low_ns, high_ns;
};

bool nq_parse_time(const char *text, int64_t *time_ns, GError **error);

/* Small enough to return by value, so that it can stand in a printf argument list. */
struct nq_label {
	char text[40];
};

/* Five significant digits at most. */
struct nq_label nq_format_time(int64_t time_ns);

/* As in "2026-12-20T03:15:00.123456Z". */
char *nq_utc_now(void);

/* Appends to `bytes`. With `care` given, x is a nibble that does not matter: its bits there are 0. */
bool nq_parse_hex(const char *text, GByteArray *bytes, GByteArray *care, GError **error);

/* One number such as "1F0000", "0x1F0000" or "1F0000h". */
bool nq_parse_hex_number(const char *text, int64_t *value, GError **error);

/* "A5 3C". `care` may be NULL; a nibble with no bit set in it is shown as x. */
char *nq_format_hex(const uint8_t *bytes, const uint8_t *care, size_t count);

/* The same for bytes that were read. `unknown` may be NULL; a nibble with a bit set in it is shown as X. */
char *nq_format_seen(const uint8_t *bytes, const uint8_t *care, const uint8_t *unknown, size_t count);

/* The same generator everywhere, so that a seed repeats on any machine (SplitMix64). */
uint64_t nq_random(uint64_t *state);

#endif
