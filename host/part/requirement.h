/* One thing that a datasheet promises. Tests name it by its id, and a result lists those of its part. */
#ifndef NQ_REQUIREMENT_H
#define NQ_REQUIREMENT_H

#include "base/record.h"

struct nq_requirement {
	const char *id, *text, *section;
	const char *untestable; /* why no test at the pins can show it */
	bool on_request;        /* no default test names it */
};
extern const struct nq_layout nq_requirement_layout;

#endif
