/* What a command does. A profile gives each command a role, and all other code asks this table about it, so
 * the order of the roles means nothing. */
#ifndef NQ_ROLE_H
#define NQ_ROLE_H

#include <stdbool.h>

enum nq_role {
	NQ_READ,
	NQ_READ_WRAPPED,
	NQ_READ_JEDEC_ID,
	NQ_READ_MAKER_DEVICE,
	NQ_READ_UNIQUE_ID,
	NQ_READ_SFDP,
	NQ_READ_REGISTER,
	NQ_READ_SECURITY,
	NQ_READ_BLOCK_LOCK,
	NQ_BUSY_SIGNAL,
	NQ_WAKE,
	NQ_POWER_DOWN,
	NQ_RESET_ENABLE,
	NQ_RESET,
	NQ_NOP,
	NQ_MODE_RESET,
	NQ_ENTER_QPI,
	NQ_SET_READ_PARAMETERS,
	NQ_SET_WRAP,
	NQ_HIGH_SPEED,
	NQ_WRITE_DISABLE,
	NQ_SUSPEND,
	NQ_RESUME,
	NQ_WRITE_ENABLE,
	NQ_VOLATILE_ENABLE,
	NQ_LOCK_BLOCK,
	NQ_UNLOCK_BLOCK,
	NQ_LOCK_ALL,
	NQ_UNLOCK_ALL,
	NQ_WRITE_REGISTER,
	NQ_PROGRAM,
	NQ_PAGE_WRITE,
	NQ_ERASE,
	NQ_ERASE_CHIP,
	NQ_PROGRAM_SECURITY,
	NQ_ERASE_SECURITY,
	NQ_ROLES,
};

/* The worst comes first, so that the guard refuses a role whose entry forgets to say. */
enum nq_hazard {
	NQ_IRREVERSIBLE,
	NQ_UNDOABLE, /* it writes or prepares a write. The guard looks at its bytes for anything worse. */
	NQ_HARMLESS,
};

/* What a command writes to. */
enum nq_target { NQ_TO_NOTHING, NQ_TO_REGISTER, NQ_TO_ARRAY, NQ_TO_SECURITY, NQ_TO_BLOCK_LOCKS };

struct nq_role_info {
	const char *name;
	enum nq_hazard hazard;
	enum nq_target target;
	bool takes_address;
	bool takes_data;   /* the host sends bytes after the address */
	bool replies;      /* the chip sends them */
	bool reply_varies; /* between chips or moments, so a test cannot know it beforehand */
	bool reads_memory; /* in QPI mode its dummy clocks are those of the read parameters */
	bool self_timed;   /* it needs WEL, and makes the chip busy */
};

extern const struct nq_role_info nq_roles[NQ_ROLES];

#endif
