/* The geometry of a frame's waveform, from a failure's record of it. */
#ifndef NQ_WAVEFORM_H
#define NQ_WAVEFORM_H

#include "result/test_result.h"

/* Adds "traces" ({name, y, path}), "labels" ({x, text, kind}) and "height" to the frame's view. */
void nq_draw_frame(const struct nq_traced_action *frame, cJSON *view);

#endif
