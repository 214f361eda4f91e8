/* A clamped bar as a chain of N masses and springs, pulled at its free end:
 *
 *     M x'' + damping (K + M) x' + K x = F e_N. */
#include "example/example.h"

/* The springs' pull on node i, for the displacements or the velocities. */
static void write_pull(FILE *file, char name, int i, int nodes)
{
    fputc('(', file);
    if (i > 1)
        fprintf(file, "%c%d ", name, i - 1);
    if (i < nodes)
        fprintf(file, "%s2*%c%d + %c%d)", i > 1 ? "- " : "-", name, i, name, i + 1);
    else
        fprintf(file, "- %c%d)", name, i);
}

static daex_status write_beam(daex_context *ctx, int nodes, const char *path, daex_outputs *outputs)
{
    FILE *file;
    DAEX_TRY(daex_outputs_open(ctx, outputs, path, &file));
    fprintf(file,
            "# A bar of %d nodes, clamped at one end and pulled at the other, from rest.\n"
            "# ARCH-COMP benchmark Clamped Beam, with a force that may vary at will.\n"
            "parameter m = 7.3e-4*200/%d, k = 30e6*%d/200, damping = 1e-6\n"
            "variable  x1..x%d, v1..v%d    # displacements, velocities\n"
            "input     F\n\n",
            nodes, nodes, nodes, nodes, nodes);
    for (int i = 1; i <= nodes; i++)
        fprintf(file, "equation  x%d' = v%d\n", i, i);
    for (int i = 1; i <= nodes; i++) {
        fprintf(file, "equation  %s*(v%d' + damping*v%d) = k*", i < nodes ? "m" : "m/2", i, i);
        write_pull(file, 'x', i, nodes);
        fputs(" + damping*k*", file);
        write_pull(file, 'v', i, nodes);
        fputs(i < nodes ? "\n" : " + F\n", file);
    }
    fprintf(file,
            "output    velocity = v%d\n\n"
            "assume    F in [9900, 10100]\n"
            "initial   x1..x%d = 0, v1..v%d = 0\n"
            "unsafe    fast: velocity >= 70\n"
            "unsafe    faster: velocity >= 100\n"
            "horizon   0.01\n",
            7 * nodes / 10, nodes, nodes);
    return DAEX_OK;
}

const daex_generator daex_beam_generator = {
    .about = {"beam", "Clamped bar with a free force; a lightly damped ODE", "nodes", 100, ""},
    .smallest = 10,
    .largest = 1000000,
    .write = write_beam,
};
