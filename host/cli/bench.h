/* Joins a board file to its bus, and for `sim` to a simulated chip. The one place that knows every back end.
 */
#ifndef NQ_BENCH_H
#define NQ_BENCH_H

#include "bus/bus.h"
#include "model/specimen.h"

struct nq_bench_choice {
	char *board;
	struct nq_chip_choice chip;
};

struct nq_bench {
	struct nq_board *board;
	struct nq_specimen *specimen; /* NULL unless the board is `sim` */
	struct nq_bus *bus;
	bool simulated;
};

/* Reads the board file and checks the choice against it. Moves no pin. */
bool nq_bench_prepare(struct nq_bench *bench, struct nq_bench_choice *choice, const char *part,
                      GError **error);
bool nq_bench_connect(struct nq_bench *bench, GError **error);

/* The "bench" of a result. */
cJSON *nq_bench_describe(const struct nq_bench *bench);

bool nq_bench_close(struct nq_bench *bench, GError **error);

#endif
