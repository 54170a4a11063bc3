/* A plan as text for people to read: one line for each frame, wait, pin change and poll, in the order in
 * which they reach the bus. It needs no bench and changes nothing. Where the chip's answers decide how many
 * frames are sent, the line has a ~ in front. docs/vectors.md explains the lines. */
#ifndef NQ_LISTING_H
#define NQ_LISTING_H

#include "vector/plan.h"

/* Calls `print` with each line, which has no newline and may hold any text from the vector. Long data is
 * shortened to its first bytes and its length, unless `every_byte` is set. */
void nq_list_plan(const struct nq_plan *plan, bool every_byte, void (*print)(const char *line));

#endif
