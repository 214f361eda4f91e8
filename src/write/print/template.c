#include "write/print/template.h"

#include "base/assets.h"
#include "base/memory.h"
#include "read/text.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

void daex_template_clear(daex_template *out)
{
    daex_notation_clear(&out->notation);
    daex_text_clear(&out->text);
    daex_source_clear(&out->source);
}

daex_status daex_template_name_columns(daex_template *out)
{
    const daex_job *job = out->job;
    const daex_automaton *a = job->automaton;
    for (int j = out->notation.columns.count; j < a->size; j++) {
        const char *name = daex_adapted_name(job->adapted, j);
        DAEX_TRY(daex_names_add(job->ctx, &out->notation.columns, name, strlen(name)));
    }
    return daex_notation_finish(job->ctx, &out->notation, job->target->powers,
                                &a->model->dae->terms, &a->arguments);
}

daex_status daex_template_open(daex_template *out, const char *path)
{
    daex_job *job = out->job;
    DAEX_TRY(daex_model_protect(job->ctx, job->system->model, path));
    DAEX_TRY(daex_outputs_open(job->ctx, &job->outputs, path, &out->stream));
    out->file = job->files.count;
    return daex_names_add(job->ctx, &job->files, path, strlen(path));
}

daex_status daex_template_open_for_set(daex_template *out, int set, const char *extension)
{
    const daex_job *job = out->job;
    const char *name = daex_names_at(&job->system->model->spec.unsafe_names, set);
    DAEX_OWNED char *ending = NULL, *path = NULL;
    DAEX_TRY(*name ? daex_format(job->ctx, &ending, "-%s%s", name, extension)
                   : daex_format(job->ctx, &ending, "-%d%s", set + 1, extension));
    for (char *slash = ending; (slash = strchr(slash, '/'));)
        *slash = '_';
    DAEX_TRY(daex_path_with_ending(job->ctx, job->path, ending, &path));
    out->first_set = set;
    out->end_set = set + 1;
    return daex_template_open(out, path);
}

daex_status daex_template_fail(const daex_template *out, int cause)
{
    return DAEX_FAIL(out->job->ctx, DAEX_IO, "cannot write %s: %s",
                     daex_names_at(&out->job->files, out->file), strerror(cause ? cause : EIO));
}

static daex_status send_on(daex_template *out, const char *bytes, size_t size)
{
    if (!size)
        return DAEX_OK;
    if (out->send)
        return out->send(out, bytes, size);
    return fwrite(bytes, 1, size, out->stream) == size ? DAEX_OK : daex_template_fail(out, errno);
}

daex_status daex_template_flush(daex_template *out)
{
    DAEX_TRY(daex_text_status(out->job->ctx, &out->text));
    const size_t size = out->text.length;
    out->text.length = 0;
    return send_on(out, out->text.data, size);
}

daex_status daex_template_send(daex_template *out, const char *bytes, size_t size)
{
    DAEX_TRY(daex_template_flush(out));
    return send_on(out, bytes, size);
}

/* The field whose opening braces are at `at`, or NULL. */
static const daex_template_field *field_at(const daex_template *out, const char *at)
{
    for (const daex_template_field *field = out->fields; field->name; field++) {
        const size_t length = strlen(field->name);
        if (strncmp(at + 2, field->name, length) == 0 && strncmp(at + 2 + length, "}}", 2) == 0)
            return field;
    }
    return NULL;
}

static daex_status refuse_field(const daex_template *out, const char *at)
{
    DAEX_AUTO(daex_text) known = {0};
    for (const daex_template_field *field = out->fields; field->name; field++)
        daex_text_addf(&known, " {{%s}}", field->name);
    DAEX_TRY(daex_text_status(out->job->ctx, &known));
    return DAEX_FAIL_AT(out->job->ctx, DAEX_BAD_INPUT, daex_source_place(&out->source, at),
                        "this skeleton has no such field" DAEX_HINT "its fields are%s",
                        daex_text_string(&known));
}

static daex_status check_fields(const daex_template *out)
{
    const char *text = out->source.text;
    for (const char *at = strstr(text, "{{"); at; at = strstr(at + 2, "{{"))
        if (!field_at(out, at))
            return refuse_field(out, at);
    for (const daex_template_field *field = out->fields; field->name; field++) {
        const char *at = strstr(text, "{{");
        while (at && field_at(out, at) != field)
            at = strstr(at + 2, "{{");
        if (!at && field->required)
            return DAEX_FAIL_AT(out->job->ctx, DAEX_BAD_INPUT,
                                ((daex_place){.source = &out->source}),
                                "the skeleton lacks the field {{%s}}, without which the file would "
                                "not say what the model says",
                                field->name);
    }
    return DAEX_OK;
}

daex_status daex_template_load(daex_template *out, const char *name)
{
    daex_job *job = out->job;
    daex_source_clear(&out->source);
    DAEX_OWNED char *own = NULL;
    if (job->options->templates)
        DAEX_TRY(daex_format(job->ctx, &own, "%s/%s", job->options->templates, name));
    if (own && (access(own, F_OK) == 0 || errno != ENOENT)) {
        DAEX_TRY(daex_source_read(job->ctx, own, &out->source));
        job->overridden++;
    } else {
        DAEX_TRY(daex_format(job->ctx, &out->source.path, "templates/%s", name));
        DAEX_TRY(daex_format(job->ctx, &out->source.text, "%s", daex_asset(out->source.path)));
        out->source.length = strlen(out->source.text);
    }
    return check_fields(out);
}

daex_status daex_template_fill(daex_template *out, const char *text)
{
    const char *rest = text;
    for (const char *at; (at = strstr(rest, "{{"));) {
        const daex_template_field *field = field_at(out, at);
        daex_text_append(&out->text, rest, (size_t)(at - rest) + (field ? 0 : 2));
        rest = at + 2;
        if (!field)
            continue;
        const char *newline = memrchr(text, '\n', (size_t)(at - text));
        out->margin = newline ? newline + 1 : text;
        out->margin_length = (size_t)(at - out->margin);
        out->lines = 0;
        DAEX_TRY(field->write(out));
        rest += strlen(field->name) + 2;
    }
    daex_text_add(&out->text, rest);
    return daex_template_flush(out);
}

daex_status daex_template_write(daex_template *out, const char *name)
{
    DAEX_TRY(daex_template_load(out, name));
    return daex_template_fill(out, out->source.text);
}

daex_text *daex_template_line(daex_template *out)
{
    if (out->lines++ > 0) {
        daex_text_add(&out->text, "\n");
        daex_text_append(&out->text, out->margin, out->margin_length);
    }
    return &out->text;
}

daex_status daex_template_notes(daex_template *out)
{
    const daex_names *notes = &out->job->notes.lines;
    for (int i = 0; i < notes->count; i++)
        daex_text_add(daex_template_line(out), daex_names_at(notes, i));
    return DAEX_OK;
}

daex_status daex_template_horizon(daex_template *out)
{
    daex_text_add_number(&out->text, out->job->automaton->horizon);
    return DAEX_OK;
}

daex_status daex_template_step(daex_template *out)
{
    daex_text_add_number(&out->text, out->job->automaton->step);
    return DAEX_OK;
}
