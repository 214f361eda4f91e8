/* The cards that start with a dot. One is passed over only if it cannot change a transient run. */
#include "read/spice/circuit.h"

#include <string.h>

enum {
    MOST_WARNINGS = 20
};

void daex_spice_pass_over(daex_context *ctx, daex_circuit *circuit, daex_card_word word,
                          const char *reason)
{
    if (circuit->passed_over++ < MOST_WARNINGS)
        daex_report(ctx, DAEX_WARNING, daex_card_place(word), "%.*s is passed over: %s%s",
                    DAEX_TYPED(word), reason,
                    circuit->passed_over == MOST_WARNINGS ? DAEX_HINT
                        "further items are passed over without a warning"
                                                          : "");
}

typedef struct tran {
    double number[4]; /* step, stop, start of the output, longest internal step */
    int count;
    bool uic, startup;
} tran;

static daex_status read_tran_word(daex_instance *instance, daex_card_word word, tran *t)
{
    if (daex_card_is(word, "uic noop"))
        t->uic = true;
    else if (daex_card_is(word, "startup"))
        t->startup = true;
    else if (daex_card_is(word, "steady nodiscard convreport"))
        daex_spice_pass_over(instance->ctx, instance->circuit, word, "daex reports the whole run");
    else if (strncmp(word.text, "{schedule", strlen("{schedule")) == 0)
        daex_spice_pass_over(instance->ctx, instance->circuit, word, "daex chooses its own steps");
    else if (t->count == 4 || daex_card_is_assigned(word) ||
             daex_card_is(word, "sweep start loadstate savestate"))
        return DAEX_CARD_FAIL(instance->ctx, word,
                              "daex does not read \"%.*s\" on .tran" DAEX_HINT
                              "its form is: .tran [STEP] STOP [START [LONGEST]] [UIC] [STARTUP]",
                              DAEX_TYPED(word));
    else
        return daex_spice_value(instance->ctx, &instance->scope, word, &t->number[t->count++]);
    return DAEX_OK;
}

static daex_status read_tran(daex_instance *instance, daex_card_word keyword)
{
    daex_circuit *circuit = instance->circuit;
    tran t = {0};
    for (daex_card_word word = keyword; (word = daex_card_next(word)).length;)
        DAEX_TRY(read_tran_word(instance, word, &t));
    const double stop = t.number[t.count != 1], start = t.number[2];
    /* To LTspice the step is only a hint, which may well be too long. */
    const bool stepless = t.count == 1 || (circuit->dialect.ltspice && t.number[0] > stop);
    const double step = stepless ? 0 : t.number[0];
    if (stop <= 0 || step < 0 || step > stop || start < 0 || start >= stop)
        return DAEX_CARD_FAIL(instance->ctx, keyword,
                              ".tran needs a step and a later stop time, with any start before it");
    if (circuit->tran.source && (step != circuit->step || stop != circuit->stop ||
                                 t.uic != circuit->uic || t.startup != circuit->startup))
        return DAEX_CARD_FAIL(instance->ctx, keyword, "this .tran differs from that on line %d",
                              circuit->tran.line);
    circuit->tran = daex_card_place(keyword);
    circuit->step = step;
    circuit->stop = stop;
    circuit->uic = t.uic;
    circuit->startup = t.startup;
    if (start > 0)
        daex_report(instance->ctx, DAEX_NOTE, circuit->tran,
                    "daex reports and verifies from t = 0, not from the start time of .tran");
    return DAEX_OK;
}

/* Most options only steer the integrator or the printout. */
static daex_status check_options(daex_instance *instance, daex_card_word word)
{
    while ((word = daex_card_next(word)).length) {
        if (daex_card_is(word, "rshunt cshunt gshunt rseries parhier uic"))
            return DAEX_CARD_FAIL(instance->ctx, word,
                                  "the option %.*s changes the circuit, and daex does not apply "
                                  "it" DAEX_HINT "write its effect into the netlist",
                                  DAEX_TYPED(word));
        if (daex_card_is(word, "temp tnom") && daex_card_is_assigned(word))
            daex_spice_temperature(instance->circuit, daex_card_next(daex_card_next(word)));
    }
    return DAEX_OK;
}

static bool is_harmless(const daex_instance *instance, daex_card_word keyword)
{
    static const char read_earlier[] = ".param .params .global_param .global .model";
    /* The run starts at the operating point. */
    static const char idle[] = ".title .temp .op .nodeset .save .width .backanno .csparam";
    /* A call is refused, unless it would be taken for one of a built-in function. */
    if (daex_card_is(keyword, ".func"))
        return !daex_spice_is_function(daex_card_next(keyword));
    if (daex_card_is(keyword, ".step")) /* at the top, it was read with the parameters */
        return !instance->scope.outer;
    return daex_card_is(keyword, read_earlier) || daex_card_is(keyword, idle);
}

daex_status daex_spice_directive(daex_instance *instance, daex_card_word keyword)
{
    static const char analyses[] = ".ac .dc .noise .tf .sens .pz .disto .sp .net .lin .hb .pss "
                                   ".sampling .embeddedsampling .pce .fra .data .enddata";
    static const char reports[] =
        ".four .fourier .fft .meas .measure .result .wave .savebias .savestate .graph .watch";
    if (daex_card_is(keyword, ".tran tran"))
        return read_tran(instance, keyword);
    if (daex_card_is(keyword, ".print .probe .probe/csdf .plot"))
        return daex_spice_prints(instance, keyword);
    if (daex_card_is(keyword, ".ic .dcvolt"))
        return daex_spice_clamps(instance, keyword);
    if (daex_card_is(keyword, ".options .option .opt options option set"))
        return check_options(instance, keyword);
    if (daex_card_is(keyword, ".nodeset"))
        instance->circuit->nodeset = keyword;
    if (daex_card_is(keyword, ".temp"))
        for (daex_card_word word = keyword; (word = daex_card_next(word)).length;)
            daex_spice_temperature(instance->circuit, word);
    if (daex_card_is(keyword, analyses))
        daex_spice_pass_over(instance->ctx, instance->circuit, keyword, "it is another analysis");
    else if (daex_card_is(keyword, reports))
        daex_spice_pass_over(instance->ctx, instance->circuit, keyword, "it only reports on a run");
    else if (!is_harmless(instance, keyword))
        return DAEX_CARD_FAIL(
            instance->ctx, keyword,
            "daex does not read %.*s, which could change the result" DAEX_HINT "%s",
            DAEX_TYPED(keyword), daex_card_is(keyword, ".alter") ? "vary a .param with --set" : "");
    return DAEX_OK;
}
