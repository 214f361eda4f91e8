#include "integrate/agenda.h"

#include "base/limits.h"
#include "base/memory.h"
#include "base/number.h"

#include <math.h>

enum {
    /* At one instant, beyond one for each switch. A switch may rightly repeat, as one that wraps an
     * angle does. */
    MOST_REPEATS = 1000
};

static const double SHRUNK = 1e-2; /* of a switch's longest period; it only picks the message */

void daex_agenda_clear(daex_agenda *agenda)
{
    free(agenda->history);
    *agenda = (daex_agenda){0};
}

daex_status daex_agenda_init(daex_context *ctx, const daex_switching *switching,
                             daex_agenda *agenda)
{
    agenda->switching = switching;
    return DAEX_NEW(ctx, agenda->history, switching->count);
}

void daex_agenda_enter(daex_agenda *agenda, int mode)
{
    const daex_switching *switching = agenda->switching;
    agenda->next_time = INFINITY;
    agenda->next = agenda->rival = NULL;
    for (const daex_switch *own = switching->item; own < switching->item + switching->count;
         own++) {
        if (own->from != mode ||
            (daex_switch_is_taken_once(own) && agenda->history[own - switching->item].taken > 0))
            continue;
        const daex_due window = daex_switch_due(own, agenda->entered);
        const long double exact = (window.earliest + window.latest) / 2;
        const double due = (double)exact;
        if (daex_same_time(due, agenda->next_time)) {
            agenda->rival = own;
        } else if (due < agenda->next_time) {
            agenda->next_time = due;
            agenda->leaving = exact;
            agenda->next = own;
            agenda->rival = NULL;
        }
    }
}

static const char *name_of(const daex_agenda *agenda, int mode)
{
    return daex_names_at(&agenda->switching->modes, mode);
}

static daex_status fail_tie(daex_context *ctx, const daex_agenda *agenda, const daex_switch *a,
                            const daex_switch *b, double time)
{
    const daex_switch *first = a < b ? a : b, *second = a < b ? b : a;
    return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, second->place,
                        "two switches are due at once at t = %s: this one from %s to %s, and that "
                        "to %s on line %d" DAEX_HINT "make one of them come first",
                        daex_numeral_of(time).text, name_of(agenda, second->from),
                        name_of(agenda, second->to), name_of(agenda, first->to), first->place.line);
}

static daex_status fail_endless(daex_context *ctx, const daex_agenda *agenda,
                                const daex_switch *own, double time)
{
    const daex_switch_history *history = &agenda->history[own - agenda->switching->item];
    if (history->period < SHRUNK * history->longest)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, own->place,
                            "the switches accumulate at t = %.7g: this one, from %s to %s, comes "
                            "ever sooner" DAEX_HINT
                            "choose a shorter --horizon, or add a mode in which the motion rests",
                            time, name_of(agenda, own->from), name_of(agenda, own->to));
    return DAEX_FAIL_AT(
        ctx, DAEX_BAD_INPUT, own->place,
        "the switches chase each other at t = %s: this one, from %s to %s, is due again and again "
        "while no time passes" DAEX_HINT "%s",
        daex_numeral_of(time).text, name_of(agenda, own->from), name_of(agenda, own->to),
        own->trigger == DAEX_WHEN
            ? "give the guards some hysteresis, or add a mode that slides along them"
            : "a switch is due even if its mode is entered at its very time; let it lead to "
              "another mode");
}

static daex_status count(daex_context *ctx, daex_agenda *agenda, const daex_switch *own,
                         double time)
{
    daex_switch_history *history = &agenda->history[own - agenda->switching->item];
    if (history->taken++ > 0 && !daex_same_time(time, history->time)) {
        history->period = time - history->time;
        history->longest = fmax(history->longest, history->period);
    }
    history->time = time;
    agenda->at_once = daex_same_time(time, agenda->last_time) ? agenda->at_once + 1 : 1;
    agenda->last_time = time;
    if (agenda->at_once > MOST_REPEATS + agenda->switching->count)
        return fail_endless(ctx, agenda, own, time);
    if (++agenda->events > DAEX_MAX_EVENTS)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, own->place,
                            "the run passes the limit of %d switches at t = %s" DAEX_HINT
                            "choose a shorter --horizon",
                            DAEX_MAX_EVENTS, daex_numeral_of(time).text);
    if (history->taken == 1 && own->trigger != DAEX_WHEN && !daex_switch_has_fixed_time(own))
        daex_report(ctx, DAEX_NOTE, own->place,
                    "this run takes the switch at the middle of what is left of its window, first "
                    "at t = %s",
                    daex_numeral_of(time).text);
    return DAEX_OK;
}

daex_status daex_agenda_take(daex_context *ctx, daex_agenda *agenda, const daex_guards *guards,
                             double time, const daex_switch **due)
{
    const bool timed = daex_is_by(agenda->next_time, time);
    *due = timed ? agenda->next : NULL;
    if (timed && agenda->rival)
        return fail_tie(ctx, agenda, agenda->next, agenda->rival, time);
    for (const daex_guard *guard = guards->guard; guard && guard < guards->guard + guards->count;
         guard++) {
        if (guard->due && *due)
            return fail_tie(ctx, agenda, *due, guard->own, time);
        if (guard->due)
            *due = guard->own;
    }
    if (!*due)
        return DAEX_OK;
    agenda->entered = timed ? agenda->leaving : time;
    return count(ctx, agenda, *due, time);
}
