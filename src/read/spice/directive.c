/* The cards that start with a dot. One is passed over only if it cannot change a transient run. */
#include "read/spice/circuit.h"

#include "base/memory.h"

static daex_status read_tran(daex_instance *instance, daex_card_word keyword)
{
    daex_circuit *circuit = instance->circuit;
    double number[4] = {0}; /* step, stop, start of the output, longest internal step */
    int count = 0;
    bool uic = false;
    for (daex_card_word word = keyword; (word = daex_card_next(word)).length;)
        if (daex_card_is(word, "uic"))
            uic = true;
        else if (count == 4 || daex_card_is(word, "startup steady nodiscard sweep start"))
            return DAEX_CARD_FAIL(instance->ctx, word,
                                  "daex does not read \"%.*s\" on .tran" DAEX_HINT
                                  "its form is: .tran STEP STOP [START [LONGEST]] [UIC]",
                                  DAEX_TYPED(word));
        else
            DAEX_TRY(daex_spice_value(instance->ctx, &instance->scope, word, &number[count++]));
    const double step = count == 1 ? 0 : number[0], stop = number[count != 1];
    if (stop <= 0 || step < 0 || step > stop || number[2] < 0 || number[2] >= stop)
        return DAEX_CARD_FAIL(instance->ctx, keyword,
                              ".tran needs a step and a later stop time, with any start before it");
    if (circuit->tran.source &&
        (step != circuit->step || stop != circuit->stop || uic != circuit->uic))
        return DAEX_CARD_FAIL(instance->ctx, keyword, "this .tran differs from that on line %d",
                              circuit->tran.line);
    circuit->tran = daex_card_place(keyword);
    circuit->step = step;
    circuit->stop = stop;
    circuit->uic = uic;
    if (number[2] > 0)
        daex_report(instance->ctx, DAEX_NOTE, circuit->tran,
                    "daex reports and verifies from t = 0, not from the start time of .tran");
    return DAEX_OK;
}

static daex_status mention_node(daex_instance *instance, daex_card_word name, int *index)
{
    DAEX_TRY(daex_instance_node_key(instance, name));
    return daex_instance_enter(instance, &instance->circuit->mentions, index);
}

static daex_status add_probe(daex_instance *instance, daex_probes *list, const daex_probe *probe)
{
    DAEX_TRY(DAEX_RESERVE(instance->ctx, list->item, list->capacity, (size_t)list->count + 1));
    list->item[list->count++] = *probe;
    return DAEX_OK;
}

/* Reads V(a), V(a, b), I(element) or a bare node, and leaves *word on its last part. */
static daex_status read_probe(daex_instance *instance, daex_card_word *word, daex_probe *probe)
{
    static const daex_card_word ground = {NULL, "0", 1};
    const bool bare = *daex_card_next(*word).text != '(';
    *probe = (daex_probe){.current = !bare && daex_card_is(*word, "i"), .word = *word};
    daex_card_word first = *word, second = ground;
    if (!bare) {
        first = daex_card_next(daex_card_next(*word));
        *word = daex_card_next(first);
        if (!probe->current && *word->text != ')') {
            second = *word;
            *word = daex_card_next(second);
        }
        if (!daex_card_is(probe->word, "v i") || *word->text != ')')
            return DAEX_CARD_FAIL(instance->ctx, probe->word,
                                  "expected V(NODE), V(NODE, NODE) or I(ELEMENT)");
    }
    if (probe->current)
        return daex_instance_mention_element(instance, first, &probe->of[0]);
    DAEX_TRY(mention_node(instance, first, &probe->of[0]));
    return mention_node(instance, second, &probe->of[1]);
}

static daex_status read_prints(daex_instance *instance, daex_card_word keyword)
{
    daex_circuit *circuit = instance->circuit;
    daex_card_word word = daex_card_next(keyword);
    if (daex_card_is(word, "ac dc op noise disto tf sens pz"))
        return DAEX_OK;
    if (daex_card_is(word, "tran"))
        word = daex_card_next(word);
    for (; word.length; word = daex_card_next(word)) {
        const daex_card_word open = daex_card_next(word), inside = daex_card_next(open);
        daex_probe probe;
        if (daex_card_is(word, "all allv alli")) {
            circuit->print_all = true;
        } else if (*open.text == '(' && daex_card_is(inside, "*")) {
            circuit->print_all = true;
            word = daex_card_next(inside);
        } else if (*word.text == '(') { /* the limits of a plot */
            while (word.length && *word.text != ')')
                word = daex_card_next(word);
        } else {
            DAEX_TRY(read_probe(instance, &word, &probe));
            DAEX_TRY(add_probe(instance, &circuit->prints, &probe));
        }
    }
    return DAEX_OK;
}

static daex_status read_clamps(daex_instance *instance, daex_card_word word)
{
    while ((word = daex_card_next(word)).length) {
        daex_probe probe;
        DAEX_TRY(read_probe(instance, &word, &probe));
        const char *other = daex_names_at(&instance->circuit->mentions, probe.of[1]);
        if (probe.current || other[0] != '0' || other[1] || !daex_card_is_assigned(word))
            return DAEX_CARD_FAIL(instance->ctx, probe.word,
                                  ".ic takes V(NODE)=VALUE" DAEX_HINT
                                  "for an inductor or a capacitor, put IC= on its card and UIC on "
                                  ".tran");
        word = daex_card_next(daex_card_next(word));
        DAEX_TRY(daex_spice_value(instance->ctx, &instance->scope, word, &probe.value));
        DAEX_TRY(add_probe(instance, &instance->circuit->clamps, &probe));
    }
    return DAEX_OK;
}

/* Most options only steer the integrator or the printout. */
static daex_status check_options(daex_context *ctx, daex_card_word word)
{
    while ((word = daex_card_next(word)).length)
        if (daex_card_is(word, "rshunt cshunt gshunt rseries parhier uic"))
            return DAEX_CARD_FAIL(ctx, word,
                                  "the option %.*s changes the circuit, and daex does not apply "
                                  "it" DAEX_HINT "write its effect into the netlist",
                                  DAEX_TYPED(word));
    return DAEX_OK;
}

daex_status daex_spice_directive(daex_instance *instance, daex_card_word keyword)
{
    static const char read_earlier[] = ".param .params .global";
    /* No element that daex accepts has a model or depends on the temperature. */
    static const char harmless[] = ".title .model .temp .op .ac .dc .noise .tf .sens .pz .disto "
                                   ".four .fft .meas .measure .nodeset .save .width .backanno";
    if (daex_card_is(keyword, ".tran tran"))
        return read_tran(instance, keyword);
    if (daex_card_is(keyword, ".print .probe .plot"))
        return read_prints(instance, keyword);
    if (daex_card_is(keyword, ".ic"))
        return read_clamps(instance, keyword);
    if (daex_card_is(keyword, ".options .option .opt options option"))
        return check_options(instance->ctx, keyword);
    if (daex_card_is(keyword, read_earlier) || daex_card_is(keyword, harmless))
        return DAEX_OK;
    const char *hint = daex_card_is(keyword, ".lib")           ? "use .include"
                       : daex_card_is(keyword, ".step .alter") ? "vary a .param with --set"
                                                               : "";
    return DAEX_CARD_FAIL(instance->ctx, keyword,
                          "daex does not read %.*s, which could change the result" DAEX_HINT "%s",
                          DAEX_TYPED(keyword), hint);
}
