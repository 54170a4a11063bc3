/* The view of a run on standard output. Colour is used only on a terminal, and not with NO_COLOR. */
#ifndef NQ_CONSOLE_H
#define NQ_CONSOLE_H

#include "result/result.h"

/* printf, with control characters other than a final newline made visible. */
void nq_print(const char *format, ...) G_GNUC_PRINTF(1, 2);

void nq_print_json(const cJSON *json);

/* Pads by characters, not bytes. */
void nq_print_column(const char *text, int width);
void nq_print_verdict(enum nq_verdict verdict, int width);

void nq_console_start(const cJSON *result);
void nq_console_phase(const char *phase);

/* A line for each test that did not pass, and on a terminal a line of progress. */
void nq_console_test(const cJSON *test, guint done, guint total, bool verbose);

/* What a restore compared, and what it could not. */
void nq_console_restore_scope(const char *checked, const char *not_checked);

void nq_console_summary(const cJSON *result);

/* Ends a line with what several results cover, from the members that a lot, a compared side and a trend
 * share. */
void nq_console_scope(const cJSON *json);

/* The last line of a run: its verdict, and what that covers. */
void nq_console_verdict(const cJSON *result);

#endif
