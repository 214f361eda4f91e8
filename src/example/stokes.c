/* Stokes flow in the unit square on a staggered (MAC) grid of N x N cells, with h = 1 / (N + 1):
 *
 *     v' = (L / h^2) v + (P / h) p + B f,    0 = (P / h)' v.
 *
 * The matrices are those of the ARCH benchmark. Each velocity component is a table stored by rows:
 * vx has N + 1 rows of N faces and flows from row to row, vy has N rows of N + 1 faces and flows
 * along a row. The velocity is zero outside the table, and is mirrored past its first and last row.
 * The force acts on the first row of both. */
#include "example/example.h"

#include "base/memory.h"
#include "write/mat.h"

typedef struct component {
    int first; /* the index of its first variable */
    int rows, cols;
    int down, right; /* the direction of its flow: one is 1 and the other 0 */
} component;

typedef struct grid {
    int side;
    int pressure; /* the index of the first one */
    daex_triplets E, A, B;
} grid;

static void grid_clear(grid *g)
{
    daex_triplets_clear(&g->E);
    daex_triplets_clear(&g->A);
    daex_triplets_clear(&g->B);
}

static int face_at(const component *c, int row, int col)
{
    return c->first + row * c->cols + col;
}

static daex_status add_viscosity(daex_context *ctx, grid *g, const component *c, int row, int col)
{
    static const int moves[4][2] = {{-1, 0}, {0, -1}, {0, 1}, {1, 0}};
    const double weight = (g->side + 1.0) * (g->side + 1.0);
    const int face = face_at(c, row, col), mirrors = (row == 0) + (row == c->rows - 1);
    for (int i = 0; i < DAEX_LENGTH(moves); i++) {
        const int r = row + moves[i][0], k = col + moves[i][1];
        if (r >= 0 && r < c->rows && k >= 0 && k < c->cols)
            DAEX_TRY(daex_triplets_add(ctx, &g->A, face, face_at(c, r, k), weight));
    }
    return daex_triplets_add(ctx, &g->A, face, face, -(4 + mirrors) * weight);
}

/* Couples a face with a cell, if there is one at (row, col): the gradient, and the divergence. */
static daex_status add_pressure(daex_context *ctx, grid *g, int face, int row, int col, int sign)
{
    if (row < 0 || row >= g->side || col < 0 || col >= g->side)
        return DAEX_OK;
    const int cell = g->pressure + row * g->side + col;
    DAEX_TRY(daex_triplets_add(ctx, &g->A, face, cell, sign * (g->side + 1.0)));
    return daex_triplets_add(ctx, &g->A, cell, face, sign * (g->side + 1.0));
}

static daex_status add_component(daex_context *ctx, grid *g, const component *c)
{
    for (int row = 0; row < c->rows; row++)
        for (int col = 0; col < c->cols; col++) {
            const int face = face_at(c, row, col);
            DAEX_TRY(daex_triplets_add(ctx, &g->E, face, face, 1));
            DAEX_TRY(add_viscosity(ctx, g, c, row, col));
            DAEX_TRY(add_pressure(ctx, g, face, row, col, 1));
            DAEX_TRY(add_pressure(ctx, g, face, row - c->down, col - c->right, -1));
            if (row == 0)
                DAEX_TRY(daex_triplets_add(ctx, &g->B, face, 0, 1));
        }
    return DAEX_OK;
}

static daex_status write_matrices(daex_context *ctx, int side, const char *path,
                                  daex_outputs *outputs)
{
    const int faces = side * (side + 1), n = 2 * faces + side * side;
    DAEX_AUTO(grid) g = {.side = side, .pressure = 2 * faces};
    DAEX_TRY(add_component(ctx, &g, &(component){0, side + 1, side, .down = 1}));
    DAEX_TRY(add_component(ctx, &g, &(component){faces, side, side + 1, .right = 1}));
    DAEX_AUTO(daex_sparse) E = {0}, A = {0}, B = {0};
    DAEX_TRY(daex_sparse_from_triplets(ctx, &g.E, n, n, &E));
    DAEX_TRY(daex_sparse_from_triplets(ctx, &g.A, n, n, &A));
    DAEX_TRY(daex_sparse_from_triplets(ctx, &g.B, n, 1, &B));
    DAEX_AUTO(daex_mat) mat = {0};
    DAEX_TRY(daex_mat_add(ctx, &mat, "E", &E));
    DAEX_TRY(daex_mat_add(ctx, &mat, "A", &A));
    DAEX_TRY(daex_mat_add(ctx, &mat, "B", &B));
    return daex_mat_write(ctx, outputs, path, &mat);
}

static void write_model(FILE *file, int side, const char *data)
{
    const int faces = side * (side + 1), middle = (side - 1) / 2;
    const int x = middle * side + middle + 1, y = middle * (side + 1) + middle + 1;
    fprintf(file,
            "# Stokes flow in the unit square, on a staggered grid of %d x %d cells. A constant\n"
            "# force along one side sets the fluid moving. %d variables, index 2, order %d.\n"
            "# ARCH benchmark (Musau, Manzanas Lopez, Tran and Johnson), after Mehrmann and "
            "Stykel.\n"
            "load      \"%s\"    # written by `daex example stokes --size %d`\n"
            "variable  vx1..vx%d, vy1..vy%d, p1..p%d    # face velocities, cell pressures\n"
            "input     f\n\n",
            side, side, 2 * faces + side * side, side * (side + 2), data, side, faces, faces,
            side * side);
    fprintf(file,
            "# The velocity in the central cell\n"
            "output    vx = (vx%d + vx%d)/2\n"
            "output    vy = (vy%d + vy%d)/2\n\n",
            x, x + side, y, y + 1);
    fprintf(
        file,
        "# The force acts on one layer of cells at a wall, so it grows as the grid is refined.\n"
        "assume    f constant\n"
        "initial   f in [-0.25*%d^2, -0.2*%d^2]\n"
        "start     projected\n"
        "unsafe    backflow: vx + vy <= -0.04\n"
        "unsafe    jet: vx >= 0.2\n"
        "horizon   0.4\n"
        "step      0.004\n",
        side + 1, side + 1);
}

static daex_status write_stokes(daex_context *ctx, int side, const char *path,
                                daex_outputs *outputs)
{
    DAEX_OWNED char *data = NULL;
    DAEX_TRY(daex_path_with_ending(ctx, path, ".mat", &data));
    FILE *file;
    DAEX_TRY(daex_outputs_open(ctx, outputs, path, &file));
    write_model(file, side, daex_path_name(data));
    return write_matrices(ctx, side, data, outputs);
}

const daex_generator daex_stokes_generator = {
    .about = {"stokes", "Stokes flow on a staggered grid; index 2", "cells along a side", 40, ""},
    .smallest = 2,
    .largest = 1000,
    .write = write_stokes,
};
