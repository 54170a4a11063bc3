/* Joins a board file to its bus, and for `sim` to a simulated chip. This is the one place that knows every
 * driver. No pin moves before nq_bench_connect(). */
#ifndef NQ_BENCH_H
#define NQ_BENCH_H

#include "bus/bus.h"
#include "cli/cli.h"
#include "result/result.h"

struct nq_bench_choice {
	char *board, *serial, *usb_path;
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

/* Names the adapter in a way that lasts from run to run; "" on `sim`. */
char *nq_bench_adapter(const struct nq_bench *bench);

/* A shipped board's name as it is, and a file's as an absolute path. */
char *nq_lasting_board_name(const char *name);

/* As it is now: connecting adds to it, and the bench check may change it. */
void nq_bench_describe(const struct nq_bench *bench, struct nq_result_bench *record);

/* Adds what a simulated chip has said since the last call, and returns an error among it, or NULL. */
char *nq_bench_take_messages(const struct nq_bench *bench, GPtrArray *messages);

bool nq_bench_close(struct nq_bench *bench, GError **error);

void nq_bench_choice_clear(struct nq_bench_choice *choice);

/* From --backups, which may be NULL, the environment or the user's state folder. */
char *nq_backup_folder(const char *option);

#define NQ_ADAPTER_OPTIONS(choice)                                                                           \
	NQ_TEXT_OPTION("serial", &(choice)->serial, "TEXT", "Choose the adapter by its serial number"),          \
		NQ_TEXT_OPTION("usb-path", &(choice)->usb_path, "PATH",                                              \
	                   "Choose the adapter by its USB path, such as 1-2.3")
#define NQ_BACKUPS_OPTION(target)                                                                            \
	NQ_TEXT_OPTION("backups", target, "DIR",                                                                 \
	               "Where backups are kept (default: ~/.local/state/norqual/backups)")

#endif
