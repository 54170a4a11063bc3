/* What has changed on each bench of a history. */
#ifndef NQ_TREND_H
#define NQ_TREND_H

#include "history/history.h"

/* The contents of trend.json. */
cJSON *nq_trend(struct nq_history *history);
enum nq_status nq_trend_status(const cJSON *trend);

#endif
