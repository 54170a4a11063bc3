/* The view of a run on standard output. Colour is used only on a terminal, and not with NO_COLOR.
 * Every function shows control characters as escapes, so any text may be passed. */
#ifndef NQ_CONSOLE_H
#define NQ_CONSOLE_H

#include "report/progress.h"
#include "result/scope.h"

#include <stdio.h>

/* printf, with control characters other than a final newline made visible. */
void nq_print(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Takes any record. */
void nq_print_json(const void *record);

/* Pads by characters, not bytes. */
void nq_print_column(const char *text, int width);
void nq_print_verdict(enum nq_verdict verdict, int width);

void nq_console_start(const struct nq_result *result);
void nq_console_phase(const char *phase);

/* How a Verilog chip was wired, and what of that was guessed. */
void nq_console_verilog(FILE *stream, const struct nq_verilog_setup *setup);

/* What a simulated chip said. */
void nq_console_messages(FILE *stream, const GPtrArray *messages);

/* A line for each test that did not pass. Progress is one changing line on a terminal, and a few lines
 * elsewhere. */
void nq_console_test(const struct nq_test_result *test, const struct nq_progress *progress, bool verbose);

/* What a restore compared, and what it could not. */
void nq_console_restore_scope(const char *checked, const char *not_checked);

void nq_console_summary(const struct nq_result *result);

/* Ends a line with what several results cover. */
void nq_console_scope(const struct nq_joint_scope *scope);

/* The last line of a run: its verdict, and what that covers. */
void nq_console_verdict(const struct nq_result *result);

#endif
