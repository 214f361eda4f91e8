/* Named matrices, from files or from statements, and the system that they make. */
#ifndef DAEX_READ_MATRICES_H
#define DAEX_READ_MATRICES_H

#include "model/model.h"

#include <stdio.h>

/* Why a matrix has no value. That is an error only if the model uses it. */
typedef enum daex_defect {
    DAEX_SOUND,
    DAEX_SKIPPED, /* nobody asked for it */
    DAEX_NOT_NUMERIC,
    DAEX_NOT_FLAT, /* more than two dimensions */
    DAEX_COMPLEX,
    DAEX_NOT_FINITE,
    DAEX_TOO_LARGE,
    DAEX_AMBIGUOUS, /* two files or structs hold this name */
} daex_defect;

typedef struct daex_matrix {
    daex_sparse value;
    long long rows, cols; /* known even without a value */
    daex_defect defect;
    int bad_row, bad_column; /* of an entry that is not finite, from 1 */
    double share;            /* as finest_share in model/dae.h */
    daex_place place;        /* its file, or the statement that gave it its name */
    bool stated;             /* the model file gave it its name */
    bool used;               /* by an expression */
} daex_matrix;

typedef struct daex_matrices {
    daex_names names; /* a field of a struct is "sys.A" */
    daex_matrix *item;
    size_t capacity;
} daex_matrices;

void daex_matrix_clear(daex_matrix *matrix);
void daex_matrices_clear(daex_matrices *matrices);

/* Moves a matrix in, in place of any other of that name. */
daex_status daex_matrices_put(daex_context *ctx, daex_matrices *matrices, const char *name,
                              size_t length, daex_matrix *matrix);
/* Fails, at `place`, if the matrix has a defect. */
daex_status daex_matrices_require(daex_context *ctx, const daex_matrices *matrices, int index,
                                  daex_place place);
/* Appends "it holds A, B and C". */
void daex_matrices_list(const daex_matrices *matrices, daex_text *text);

/* Sums triplets into the value of a matrix whose shape is set, and lowers its share to theirs. */
daex_status daex_matrix_sum(daex_context *ctx, daex_triplets *triplets, daex_matrix *matrix);
/* Marks the matrix if an entry is infinite or not a number. */
void daex_matrix_check_finite(daex_matrix *matrix);

/* The lesser of two shares, where 0 stands for none. */
static inline double daex_finer_share(double a, double b)
{
    return a == 0 || (b != 0 && b < a) ? b : a;
}

/* Lowers the DAE's finest share to that of a sum that was written at `place`. */
static inline void daex_note_share(daex_dae *dae, double share, daex_place place)
{
    if (daex_finer_share(dae->finest_share, share) != dae->finest_share) {
        dae->finest_share = share;
        dae->finest_place = place;
    }
}

/* ---- Files ---- */

/* Whether an open file starts as a MAT file does. Leaves the stream at its start. */
bool daex_mat_recognize(FILE *stream);
/* Lists every variable. Reads the values of those in `wanted` and of E, A, B, C and D, at any
 * depth of structs; NULL wants all. */
daex_status daex_mat_read(daex_context *ctx, const daex_source *source, FILE *stream,
                          const daex_names *wanted, daex_matrices *matrices);
/* If the file's system is inside a struct, gives that struct's fields their short names too. */
daex_status daex_matrices_unwrap(daex_context *ctx, daex_matrices *matrices);

daex_status daex_market_parse(daex_context *ctx, const daex_source *source, daex_matrix *matrix);

/* ---- The system ---- */

typedef struct daex_matrix_layout {
    bool from_files;    /* so that a missing E may be an oversight */
    bool pad_B, pad_C;  /* they cover only the leading variables */
    daex_matrix offset; /* the constant column of B, if it is stated */
} daex_matrix_layout;

/* Whether a name is E, A, B, C or D, in either case. */
bool daex_is_system_letter(const char *name);
/* Moves E, A, B, C and D into a model that has its place, and at most names besides. */
daex_status daex_matrices_assemble(daex_context *ctx, daex_matrices *matrices,
                                   const daex_matrix_layout *form, daex_model *model);
/* Names x1, u1, y1 and so on whatever has no name yet. */
daex_status daex_model_name_defaults(daex_context *ctx, daex_model *model);

#endif
