/* A verdict in a template, as a word and a sign, so that it does not rest on colour. */
#ifndef NQ_VIEW_VERDICT_H
#define NQ_VIEW_VERDICT_H

#include "result/verdict.h"

const char *nq_verdict_word(enum nq_verdict verdict);

/* Sets "verdict", "word" and "sign". */
void nq_view_verdict(cJSON *view, enum nq_verdict verdict);

#endif
