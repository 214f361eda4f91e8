/* Notes, warnings, progress and timing, as the library reports them. */
#include "cli/cli.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

/* In seconds: progress shows only once a run is slow, and no more often than the eye can follow. */
static const double PROGRESS_DELAY = 0.5, PROGRESS_INTERVAL = 0.1;
static bool progress_shown;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void cli_erase_progress(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

/* A step that is taken again, as in a further pass, has nothing new to say. */
static bool is_repeated(const json_t *messages, const json_t *entry)
{
    enum {
        REMEMBERED = 16
    };
    const size_t count = json_array_size(messages);
    for (size_t k = count > REMEMBERED ? count - REMEMBERED : 0; k < count; k++)
        if (json_equal(json_array_get(messages, k), entry))
            return true;
    return false;
}

static void on_message(daex_listener *listener, const daex_message *message)
{
    cli_listener *self = (cli_listener *)listener;
    json_t *entry = cli_json_message(message);
    if (is_repeated(self->messages, entry)) {
        json_decref(entry);
        return;
    }
    json_array_append_new(self->messages, entry);
    if (!self->call->quiet || message->severity != DAEX_NOTE)
        cli_print_message(message);
}

static void end_phase(cli_listener *self, double time)
{
    if (self->timing && self->phase) {
        cli_erase_progress();
        fprintf(stderr, "time: %s %.4f s\n", self->phase, time - self->phase_began);
    }
    self->phase_began = time;
}

static void on_progress(daex_listener *listener, const char *phase, double fraction)
{
    cli_listener *self = (cli_listener *)listener;
    const double time = now();
    if (!self->phase || strcmp(self->phase, phase) != 0) {
        end_phase(self, time);
        self->phase = phase;
    }
    if (self->terminal && time > self->began + PROGRESS_DELAY &&
        time > self->drawn + PROGRESS_INTERVAL) {
        fprintf(stderr, "\r\033[K%s: %.0f%%", phase, 100 * fraction);
        progress_shown = true;
        self->drawn = time;
    }
}

void cli_listener_start(cli_listener *self, const cli_call *call)
{
    *self = (cli_listener){
        .listener = {on_message, on_progress},
        .call = call,
        .messages = json_array(),
        .timing = cli_flag(call, "timing"),
        .terminal = !call->quiet && isatty(STDERR_FILENO),
        .began = now(),
    };
}

void cli_listener_finish(cli_listener *self)
{
    end_phase(self, now());
    cli_erase_progress();
}
