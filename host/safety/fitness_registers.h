/* The fitness check's questions about the registers. A register write replaces every bit that it carries. So
 * before the first one, each register must be known to be read truly, and each bit to be one that can be put
 * back. */
#ifndef NQ_FITNESS_REGISTERS_H
#define NQ_FITNESS_REGISTERS_H

#include "safety/fitness.h"

void nq_check_registers_by_reading(struct nq_fitness *fitness);

/* Bits that are never written as 1 must read 0, or be known to ignore a write. */
void nq_check_unwritten_bits(struct nq_fitness *fitness);

void nq_check_write_enable(struct nq_fitness *fitness);

/* Whether suspending an erase would show a register that reads have not. */
bool nq_suspend_would_show(const struct nq_fitness *fitness);

/* Erases the sector, with a suspend on the way. False if the chip stays busy. */
bool nq_show_register_by_suspend(struct nq_fitness *fitness, uint32_t sector);

/* Everything that must hold before a lasting write to these register bits. `array` is what the chip holds
 * now. */
void nq_check_before_register_write(struct nq_fitness *fitness, uint32_t bits, const uint8_t *array);

/* Writes the registers, and tells a lock from a chip that does not take the value. */
void nq_check_registers_take(struct nq_fitness *fitness, uint32_t wanted);

/* From the delivery state: the locks that tests set must be ones that can be undone. */
void nq_rehearse_locks(struct nq_fitness *fitness);

#endif
