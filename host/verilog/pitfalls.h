/* Ways in which Icarus runs something other than what the user wrote, and says nothing. These looks at the
 * sources' text cannot be sure, so they only ever add remarks. */
#ifndef NQ_PITFALLS_H
#define NQ_PITFALLS_H

#include <glib.h>

/* `files` holds a struct nq_verilog_file for each source, in the order of compilation. `defines` may be NULL.
 */
void nq_remark_on_pitfalls(const GPtrArray *files, char *const *defines, GPtrArray *remarks);

#endif
