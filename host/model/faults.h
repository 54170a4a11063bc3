/* The catalogue of defects that --fault switches on in the model: their names, and the parts that they apply
 * to. faults.def lists them, and injection.h says where their behaviour is. */
#ifndef NQ_FAULTS_H
#define NQ_FAULTS_H

#include "part/profile.h"

enum nq_fault {
#define FAULT(id, topic, applies, description) NQ_FAULT_##id,
#include "model/faults.def"
#undef FAULT
	NQ_FAULTS,
};

struct nq_fault_info {
	const char *id;      /* the name, in capitals and with underscores */
	const char *topic;   /* the tests that must catch it are "topic.*" */
	const char *applies; /* an expression about the part */
	const char *description;
};

const struct nq_fault_info *nq_fault_info(enum nq_fault fault);
char *nq_fault_name(enum nq_fault fault);

/* -1 when there is none of that name. */
int nq_fault_named(const char *name);

/* Whether the part has the feature that the fault breaks. */
bool nq_fault_applies(enum nq_fault fault, const struct nq_profile *profile);

#endif
