/* The model as a plug-in, libnorqual-model.so. Its argument is a part. */
#include "model/model.h"

struct chip {
	struct nq_profile *profile;
	struct nq_model *model;
};

static void *open_chip(const char *part)
{
	g_autoptr(GError) error = NULL;
	struct nq_profile *profile = nq_profile_load(part, &error);
	if (!profile) {
		g_printerr("libnorqual-model: %s\n", error->message);
		return NULL;
	}
	struct chip *chip = g_new(struct chip, 1);
	*chip = (struct chip){profile, nq_model_new(profile, &(struct nq_model_options){.seed = 1}, NULL)};
	return chip;
}

static struct norqual_drive step_chip(void *chip, uint64_t time_ps, struct norqual_pins pins)
{
	return nq_model_step(((struct chip *)chip)->model, time_ps, pins);
}

static void close_chip(void *opened)
{
	struct chip *chip = opened;
	nq_model_free(chip->model);
	nq_profile_free(chip->profile);
	g_free(chip);
}

__attribute__((visibility("default"))) const struct norqual_dut *norqual_dut_entry(void)
{
	static const struct norqual_dut dut = {NORQUAL_DUT_ABI, open_chip, step_chip, close_chip};
	return &dut;
}
