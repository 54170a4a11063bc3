/* One error domain for the whole program. The code of an error is the exit status that it earns. */
#ifndef NQ_ERROR_H
#define NQ_ERROR_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

enum nq_status {
	NQ_EXIT_OK = 0,
	NQ_EXIT_CHIP = 1,
	NQ_EXIT_INPUT = 2,
	NQ_EXIT_BENCH = 3,
	NQ_EXIT_INCONCLUSIVE = 4,
};

#define NQ_ERROR g_quark_from_static_string("norqual")

/* Sets *error unless it is set already. */
void nq_set_error(GError **error, enum nq_status status, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* The same as an expression that is false, for `return nq_fail(...)`. */
#define nq_fail(...) (nq_set_error(__VA_ARGS__), false)

enum nq_status nq_error_status(const GError *error);

#endif
