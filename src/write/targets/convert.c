/* daex_convert: builds the automaton for a target, and writes its files, all or none. */
#include "base/memory.h"
#include "write/targets/targets.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct stored_conversion {
    daex_conversion conversion;
    daex_names paths;
    const char **files;
} stored_conversion;

void daex_conversion_free(daex_conversion *result)
{
    stored_conversion *stored = (stored_conversion *)result;
    if (!stored)
        return;
    daex_names_clear(&stored->paths);
    free(stored->files);
    free(stored);
}

daex_status daex_path_for_unsafe_set(const daex_job *job, const daex_model *model, int set,
                                     const char *extension, char **path)
{
    const char *name = daex_names_at(&model->spec.unsafe_names, set);
    DAEX_OWNED char *ending = NULL;
    DAEX_TRY(*name ? daex_format(job->ctx, &ending, "-%s%s", name, extension)
                   : daex_format(job->ctx, &ending, "-%d%s", set + 1, extension));
    for (char *slash = ending; (slash = strchr(slash, '/'));)
        *slash = '_';
    return daex_path_with_ending(job->ctx, job->path, ending, path);
}

static daex_status check_options(daex_context *ctx, const daex_convert_options *options)
{
    if (!daex_dialect_of(options->target) || (unsigned)options->algebraic > DAEX_ALGEBRAIC_NONE)
        return DAEX_FAIL(ctx, DAEX_BAD_INPUT, "no such target or choice of equalities");
    struct stat folder;
    if (!options->templates)
        return DAEX_OK;
    const int cause = stat(options->templates, &folder) != 0 ? errno : 0;
    if (cause || !S_ISDIR(folder.st_mode))
        return DAEX_FAIL(ctx, DAEX_IO, "cannot read templates from %s: %s", options->templates,
                         strerror(cause ? cause : ENOTDIR));
    return DAEX_OK;
}

static daex_status warn_of_old_cfg(const daex_job *job)
{
    DAEX_OWNED char *path = NULL;
    DAEX_TRY(daex_path_with_ending(job->ctx, job->path, ".cfg", &path));
    if (access(path, F_OK) == 0 && strcmp(path, job->path) != 0)
        daex_report(job->ctx, DAEX_WARNING, DAEX_NOWHERE,
                    "%s is left as it was, and may not fit the new model", path);
    return DAEX_OK;
}

static daex_status write_automaton(daex_job *job)
{
    const daex_automaton *a = job->automaton;
    if (a->dialect->target == DAEX_TO_CORA_M)
        return daex_write_cora(job);
    if (a->dialect->target == DAEX_TO_FLOWSTAR)
        return daex_write_flowstar(job);
    DAEX_TRY(daex_write_spaceex(job));
    struct stat old;
    if (a->has_sets && stat(job->path, &old) == 0 && !S_ISREG(old.st_mode)) {
        daex_report(job->ctx, DAEX_WARNING, DAEX_NOWHERE,
                    "%s is a device or a pipe, so no cfg is written beside it", job->path);
        return DAEX_OK;
    }
    return a->has_sets ? daex_write_cfg(job) : warn_of_old_cfg(job);
}

static daex_status write_files(daex_job *job, const daex_system *system,
                               const daex_convert_options *options, daex_conversion *result)
{
    DAEX_AUTO(daex_automaton) a = {0};
    job->notes = &a.notes;
    daex_status status;
    if (options->target == DAEX_TO_MODELICA) {
        status = daex_write_modelica(job, system, options->algebraic, &a.notes, result);
    } else {
        job->automaton = &a;
        status = daex_automaton_build(job->ctx, system, options, &a);
        daex_progress(job->ctx, "writing", 0);
        status = status == DAEX_OK ? write_automaton(job) : status;
        result->states = a.states + (options->target != DAEX_TO_CORA_M);
        result->equalities = a.equalities.rows;
        for (int j = 0; j < a.augmented.exosystem.free && status == DAEX_OK; j++)
            result->inputs += a.input[j].declared;
    }
    result->enlarged = a.notes.enlarged;
    job->notes = NULL;
    job->automaton = NULL;
    return status;
}

static daex_status convert(daex_job *job, const daex_system *system,
                           const daex_convert_options *options, stored_conversion *stored)
{
    DAEX_TRY(write_files(job, system, options, &stored->conversion));
    if (job->templates && !job->overridden)
        daex_report(job->ctx, DAEX_WARNING, DAEX_NOWHERE,
                    "%s holds no skeleton of this target, so the built-in ones were used",
                    job->templates);
    DAEX_TRY(daex_names_add_all(job->ctx, &stored->paths, &job->files));
    DAEX_TRY(DAEX_NEW(job->ctx, stored->files, stored->paths.count));
    for (int i = 0; i < stored->paths.count; i++)
        stored->files[i] = daex_names_at(&stored->paths, i);
    stored->conversion.files = stored->files;
    stored->conversion.file_count = stored->paths.count;
    return daex_outputs_commit(job->ctx, &job->outputs);
}

daex_status daex_convert(daex_context *ctx, const daex_system *system, const char *path,
                         const daex_convert_options *options, daex_conversion **result)
{
    static const daex_convert_options defaults = {0};
    options = options ? options : &defaults;
    if (result)
        *result = NULL;
    DAEX_TRY(check_options(ctx, options));
    DAEX_AUTO(daex_job) job = {
        .ctx = ctx, .model = system->model, .path = path, .templates = options->templates};
    stored_conversion *stored = NULL;
    DAEX_TRY(DAEX_NEW(ctx, stored, 1));
    const daex_status status = convert(&job, system, options, stored);
    if (status == DAEX_OK && result)
        *result = &stored->conversion;
    else
        daex_conversion_free(&stored->conversion);
    return status;
}
