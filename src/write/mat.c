#include "write/mat.h"

#include "base/memory.h"
#include "linalg/dense.h"

#include <errno.h>
#include <matio.h>
#include <string.h>
#include <utf8proc.h>

/* matio would put the date in a header of its own. */
static const char HEADER[] = "MATLAB 5.0 MAT-file, written by daex";
enum {
    REPLACEMENT = 0xFFFD,
    TAG_BYTES = 8,
    HEAD_BYTES = 48 /* of an array with no name */
};

void daex_mat_clear(daex_mat *mat)
{
    for (int i = 0; i < mat->names.count; i++)
        if (mat->item[i].owned)
            daex_sparse_clear(&mat->item[i].matrix);
    free(mat->item);
    daex_names_clear(&mat->names);
}

static daex_status add_item(daex_context *ctx, daex_mat *mat, const char *name, daex_mat_item item)
{
    DAEX_TRY(DAEX_RESERVE(ctx, mat->item, mat->capacity, mat->names.count + 1));
    mat->item[mat->names.count] = item;
    return daex_names_add(ctx, &mat->names, name, strlen(name));
}

daex_status daex_mat_add(daex_context *ctx, daex_mat *mat, const char *name, const daex_sparse *m)
{
    const bool full = mat->is_full && mat->is_full(m);
    return add_item(ctx, mat, name, (daex_mat_item){.matrix = *m, .full = full});
}

daex_status daex_mat_add_strings(daex_context *ctx, daex_mat *mat, const char *name,
                                 const daex_names *strings)
{
    return add_item(ctx, mat, name, (daex_mat_item){.strings = strings});
}

daex_status daex_mat_take(daex_context *ctx, daex_mat *mat, const char *name, daex_sparse *m)
{
    DAEX_TRY(daex_mat_add(ctx, mat, name, m));
    mat->item[mat->names.count - 1].owned = true;
    *m = (daex_sparse){0};
    return DAEX_OK;
}

daex_status daex_mat_add_columns(daex_context *ctx, daex_mat *mat, const char *name,
                                 const daex_sparse *m, int first, int count)
{
    DAEX_AUTO(daex_sparse) columns = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, m, first, count, &columns));
    return daex_mat_take(ctx, mat, name, &columns);
}

typedef struct mat_variable {
    matvar_t *variable;
    daex_dense full;
    daex_sparse columns;
    mat_sparse_t sparse;
} mat_variable;

static void mat_variable_clear(mat_variable *v)
{
    if (v->variable && v->variable->class_type == MAT_C_SPARSE)
        v->variable->data = NULL; /* borrowed */
    Mat_VarFree(v->variable);
    daex_dense_clear(&v->full);
    daex_sparse_clear(&v->columns);
}

static daex_status describe_matrix(daex_context *ctx, const char *name, const daex_mat_item *item,
                                   mat_variable *v)
{
    const daex_sparse *m = &item->matrix;
    size_t shape[] = {(size_t)m->rows, (size_t)m->cols};
    const double cells = (double)m->rows * m->cols;
    const bool full = item->full || cells == 0;
    if ((full ? 8 * cells : 12.0 * m->entries + 4.0 * m->cols) > 2e9)
        return DAEX_FAIL(ctx, DAEX_LIMIT,
                         "%s would pass the 2 GB that a MAT file holds in a matrix", name);
    if (full) {
        DAEX_TRY(daex_dense_from_sparse(ctx, m, &v->full));
        v->variable = Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape, v->full.value,
                                    MAT_F_DONT_COPY_DATA);
        return DAEX_OK;
    }
    DAEX_TRY(daex_sparse_transpose(ctx, m, &v->columns));
    /* MATLAB wants room for one entry even in a matrix of zeros. */
    const mat_uint32_t room = m->entries ? (mat_uint32_t)m->entries : 1;
    if (!m->entries) {
        v->columns.column[0] = 0;
        v->columns.value[0] = 0;
    }
    v->sparse = (mat_sparse_t){.nzmax = room,
                               .ir = (mat_uint32_t *)v->columns.column,
                               .nir = room,
                               .jc = (mat_uint32_t *)v->columns.start,
                               .njc = (mat_uint32_t)m->cols + 1,
                               .ndata = room,
                               .data = v->columns.value};
    v->variable =
        Mat_VarCreate(name, MAT_C_SPARSE, MAT_T_DOUBLE, 2, shape, &v->sparse, MAT_F_DONT_COPY_DATA);
    return DAEX_OK;
}

static daex_status write_matrix(daex_context *ctx, mat_t *file, const char *name,
                                const daex_mat_item *item, bool *written)
{
    DAEX_AUTO(mat_variable) v = {0};
    DAEX_TRY(describe_matrix(ctx, name, item, &v));
    if (!v.variable)
        return daex_no_memory(ctx);
    *written = Mat_VarWrite(file, v.variable, MAT_COMPRESSION_NONE) == 0;
    return DAEX_OK;
}

static size_t padded(size_t bytes)
{
    return (bytes + 7) / 8 * 8;
}

static void put_tag(FILE *stream, enum matio_types type, size_t bytes)
{
    fwrite((uint32_t[]){type, (uint32_t)bytes}, TAG_BYTES, 1, stream);
}

static void put_padding(FILE *stream, size_t bytes)
{
    fwrite((char[8]){0}, 1, padded(bytes) - bytes, stream);
}

/* Counts the UTF-16 units of a text, and writes them if there is a stream. That is the one encoding
 * that MATLAB, Octave and SciPy all read whole. */
static size_t put_utf16(FILE *stream, const char *text)
{
    size_t count = 0;
    while (*text) {
        utf8proc_int32_t c;
        const utf8proc_ssize_t length = utf8proc_iterate((const utf8proc_uint8_t *)text, -1, &c);
        const uint16_t unit = length > 0 && c <= UINT16_MAX ? (uint16_t)c : REPLACEMENT;
        text += length > 0 ? length : 1;
        count++;
        if (stream)
            fwrite_unlocked(&unit, sizeof unit, 1, stream);
    }
    return count;
}

/* The tag, flags, shape and name of an array whose contents take `bytes`. */
static void put_head(FILE *stream, enum matio_classes kind, size_t rows, size_t cols,
                     const char *name, size_t bytes)
{
    const uint32_t size = (uint32_t)(HEAD_BYTES - TAG_BYTES + padded(strlen(name)) + bytes);
    const uint32_t words[] = {
        MAT_T_MATRIX,   size,          MAT_T_UINT32, 8, kind, 0, MAT_T_INT32, 8,
        (uint32_t)rows, (uint32_t)cols};
    fwrite(words, sizeof words, 1, stream);
    put_tag(stream, MAT_T_INT8, strlen(name));
    fputs(name, stream);
    put_padding(stream, strlen(name));
}

/* Not through matio, which seeks and flushes several times for each cell. */
static void put_strings(FILE *stream, const char *name, const daex_names *strings)
{
    size_t bytes = 0;
    for (int i = 0; i < strings->count; i++)
        bytes += HEAD_BYTES + TAG_BYTES + padded(2 * put_utf16(NULL, daex_names_at(strings, i)));
    put_head(stream, MAT_C_CELL, (size_t)strings->count, 1, name, bytes);
    for (int i = 0; i < strings->count; i++) {
        const char *text = daex_names_at(strings, i);
        const size_t units = put_utf16(NULL, text);
        put_head(stream, MAT_C_CHAR, 1, units, "", TAG_BYTES + padded(2 * units));
        put_tag(stream, MAT_T_UTF16, 2 * units);
        put_padding(stream, 2 * put_utf16(stream, text));
    }
}

daex_status daex_mat_write(daex_context *ctx, daex_outputs *outputs, const char *path,
                           const daex_mat *mat)
{
    FILE *stream = NULL;
    char alias[DAEX_ALIAS_SIZE];
    DAEX_TRY(daex_outputs_open(ctx, outputs, path, &stream));
    daex_output_alias(stream, alias);
    errno = 0;
    mat_t *file = Mat_CreateVer(alias, HEADER, MAT_FT_MAT5);
    daex_status status = DAEX_OK;
    bool written = file != NULL;
    for (int i = 0; i < mat->names.count && written && status == DAEX_OK; i++) {
        if (!mat->item[i].strings)
            status =
                write_matrix(ctx, file, daex_names_at(&mat->names, i), &mat->item[i], &written);
        /* matio ignores what fwrite returns, so a full disk shows only in errno. */
        written &= errno != ENOSPC && errno != EFBIG && errno != EDQUOT && errno != EIO;
    }
    const int cause = errno;
    written &= file && Mat_Close(file) == 0;
    DAEX_TRY(status);
    if (!written || fseek(stream, 0, SEEK_END) != 0)
        return DAEX_FAIL(ctx, DAEX_IO, "cannot write %s: %s", path,
                         strerror(cause ? cause : errno));
    for (int i = 0; i < mat->names.count; i++)
        if (mat->item[i].strings)
            put_strings(stream, daex_names_at(&mat->names, i), mat->item[i].strings);
    return DAEX_OK;
}
