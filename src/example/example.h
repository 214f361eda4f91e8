/* The generators behind `daex example`. Each is defined in its own file and listed in example.c. */
#ifndef DAEX_EXAMPLE_EXAMPLE_H
#define DAEX_EXAMPLE_EXAMPLE_H

#include "base/output.h"

typedef struct daex_generator {
    daex_example about;
    int smallest, largest; /* a size outside these is refused before `write` is called */
    /* Adds the model file `path`, which is FOLDER/NAME.dae, and its data to the outputs. The folder
     * exists, and the caller commits. */
    daex_status (*write)(daex_context *ctx, int size, const char *path, daex_outputs *outputs);
} daex_generator;

extern const daex_generator daex_damped_mass_generator, daex_stokes_generator, daex_htree_generator,
    daex_mesh_generator, daex_pipeline_generator, daex_heat3d_generator, daex_beam_generator;

#endif
