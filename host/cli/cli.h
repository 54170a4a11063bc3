/* The subcommands. Each returns its exit status, or sets *error, whose code then decides it. */
#ifndef NQ_CLI_H
#define NQ_CLI_H

#include "safety/guard.h"
#include "sim/specimen.h"

#include <signal.h>

struct nq_invocation {
	int count;
	char **words;      /* from the subcommand on; options are removed as they are parsed */
	const char *usage; /* what follows the options */
	const char *summary;
	char *const *original; /* the whole command line */
	bool helped;           /* --help was given and answered */
};

int nq_cli_run(struct nq_invocation *invocation, GError **error);
int nq_cli_report(struct nq_invocation *invocation, GError **error);
int nq_cli_verify(struct nq_invocation *invocation, GError **error);
int nq_cli_compare(struct nq_invocation *invocation, GError **error);
int nq_cli_lot(struct nq_invocation *invocation, GError **error);
int nq_cli_capture(struct nq_invocation *invocation, GError **error);
int nq_cli_draft(struct nq_invocation *invocation, GError **error);
int nq_cli_history(struct nq_invocation *invocation, GError **error);
int nq_cli_emulate(struct nq_invocation *invocation, GError **error);
int nq_cli_restore(struct nq_invocation *invocation, GError **error);
int nq_cli_selftest(struct nq_invocation *invocation, GError **error);
int nq_cli_list(struct nq_invocation *invocation, GError **error);
int nq_cli_show(struct nq_invocation *invocation, GError **error);
int nq_cli_coverage(struct nq_invocation *invocation, GError **error);
int nq_cli_sfdp(struct nq_invocation *invocation, GError **error);
int nq_cli_check(struct nq_invocation *invocation, GError **error);

/* False after an error or --help. `chip`, if given, receives the chip options. */
bool nq_parse_options(struct nq_invocation *invocation, const GOptionEntry *entries,
                      struct nq_chip_choice *chip, GError **error);

/* The words that are left, which must number from `least` to `most`. Ends with NULL. */
char **nq_operands(struct nq_invocation *invocation, int least, int most, GError **error);

/* These three take NULL for an option that was not given. */
bool nq_parse_number(const char *option, const char *text, uint64_t max, uint64_t *value, GError **error);
bool nq_parse_jedec_id(const char *text, uint8_t jedec_id[3], GError **error);
bool nq_parse_permission(char *const *words, enum nq_permission *permission, GError **error);
bool nq_require_part(const char *part, GError **error);
void nq_chip_choice_clear(struct nq_chip_choice *choice);

/* What a board would give the part; 0 if its profile states no range. */
uint32_t nq_usual_supply_mv(const struct nq_profile *profile);

/* From now on, Ctrl-C, SIGTERM and SIGALRM set the flag instead of ending the program. */
volatile sig_atomic_t *nq_catch_interrupts(void);

/* Option values are taken as bytes, so that the locale cannot change them. */
#define NQ_TEXT_OPTION(name, target, value, help)                                                            \
	{                                                                                                        \
		name, 0, 0, G_OPTION_ARG_FILENAME, target, help, value                                               \
	}
#define NQ_LIST_OPTION(name, target, value, help)                                                            \
	{                                                                                                        \
		name, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, target, help, value                                         \
	}
#define NQ_FLAG_OPTION(name, target, help)                                                                   \
	{                                                                                                        \
		name, 0, 0, G_OPTION_ARG_NONE, target, help, NULL                                                    \
	}

#endif
