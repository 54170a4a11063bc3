/* Statistics over several samples of one part. */
#ifndef NQ_LOT_H
#define NQ_LOT_H

#include "spec/result.h"

enum { NQ_LEAST_SAMPLES_FOR_CPK = 10 };

/* `results` is a list. Runs with the same sample name count as one sample. */
cJSON *nq_analyse_lot(const cJSON *results);

/* {observation: {value: ...}}, without what only tells the state in which a chip was found. */
cJSON *nq_gather_observations(const cJSON *results);

/* The bracket of the slowest such time in a result; NQ_NO_TIME twice if there is none. One that never ended
 * counts with its low end. */
struct nq_bracket nq_slowest_time(const cJSON *result, const char *symbol);

/* Sorts the values. */
double nq_median(double *values, size_t count);

/* A standard deviation that a few outliers do not move: 1.4826 times the median distance from the median. */
double nq_scatter(const double *values, size_t count);

#endif
