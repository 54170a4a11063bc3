/* The head of a result: what was tested, by whom and how.
 * Bad labels are refused here, before any pin moves. */
#ifndef NQ_HEADING_H
#define NQ_HEADING_H

#include "cli/cli.h"
#include "result/result.h"

struct nq_labels {
	char *sample, *lot, *operator_name, *temperature, *supply;
};

#define NQ_LABEL_OPTIONS(labels)                                                                             \
	NQ_TEXT_OPTION("sample", &(labels)->sample, "TEXT", "For the record: which chip this is"),               \
		NQ_TEXT_OPTION("lot", &(labels)->lot, "TEXT", "For the record: its lot or date code"),               \
		NQ_TEXT_OPTION("operator", &(labels)->operator_name, "TEXT", "For the record: who ran the test"),    \
		NQ_TEXT_OPTION("temperature", &(labels)->temperature, "CELSIUS",                                     \
	                   "For the record: such as 25 or -40C"),                                                \
		NQ_TEXT_OPTION("supply", &(labels)->supply, "VOLTS", "For the record: such as 3.3 or 3.3V")

/* An unfinished result with no tests. `profile` may be NULL. */
struct nq_result *nq_start_result(const struct nq_invocation *invocation, const struct nq_labels *labels,
                                  const struct nq_profile *profile, GError **error);

/* Of the files that the reader has read so far. */
char *nq_digest_of_files(const struct nq_reader *reader);
void nq_labels_clear(struct nq_labels *labels);

#endif
