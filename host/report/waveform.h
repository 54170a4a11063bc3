/* The geometry of a frame's waveform, from a failure's record of it. */
#ifndef NQ_WAVEFORM_H
#define NQ_WAVEFORM_H

#include "base/json.h"

/* Adds "traces" ({name, y, path}), "labels" ({x, text, kind}) and "height" to the frame. */
void nq_draw_frame(cJSON *frame);

#endif
