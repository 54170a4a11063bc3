/* Works out the trends of a history that is open. An error sticks in the history, as in all its calls. */
#ifndef NQ_HISTORY_ANALYSIS_H
#define NQ_HISTORY_ANALYSIS_H

#include "history/trend.h"

struct nq_trend *nq_analyse_history(struct nq_history *history);

#endif
