/* Templates, limits, and failures that must leave earlier outputs whole. */
#include "write/readback.h"

#include "decouple/system.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define MODEL FREE_RLC "unsafe coil: VL >= 2\nunsafe VC >= 3\n"

static void make_old_outputs(void)
{
    assert_int_equal(
        run_shell("rm -rf out && mkdir out && echo old > out/m.xml && echo old > out/m.cfg").status,
        0);
}

static void assert_old_outputs(void)
{
    assert_string_equal(run_shell("ls -A out; cat out/*").out, "m.cfg\nm.xml\nold\nold\n");
}

static void interrupt_writing(daex_listener *listener, const char *phase, double fraction)
{
    (void)listener;
    (void)fraction;
    static int calls;
    if (strcmp(phase, "writing") == 0 && ++calls == 3) /* the invariant has been written */
        raise(SIGINT);
}

/* This comes first: a child cannot use the threads that its parent has started. */
static void an_interrupt_leaves_nothing(void **state)
{
    (void)state;
    make_old_outputs();
    const char *path = write_file("m.dae", MODEL), *output = scratch("out/m.xml");
    const pid_t child = fork();
    if (child == 0) {
        signal(SIGINT, SIG_DFL);
        daex_listener listener = {.progress = interrupt_writing};
        daex_context *ctx = daex_context_new(&listener);
        daex_system *system;
        if (daex_decouple(ctx, read_model(path), NULL, &system) == DAEX_OK)
            daex_convert(ctx, system, output, NULL, NULL);
        _exit(0);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGINT);
    assert_old_outputs();
}

static void a_full_disk_leaves_nothing(void **state)
{
    (void)state;
    assert_int_equal(run_daex("example stokes --size 15 -o .").status, 0);
    const char *const targets[] = {"spaceex", "hyst", "cora-m", "flowstar", "modelica"};
    for (int i = 0; i < DAEX_LENGTH(targets); i++) {
        make_old_outputs();
        const outcome run = run_shell(
            "ulimit -f 20; \"$DAEX\" convert stokes.dae -o out/m.xml --to %s", targets[i]);
        assert_int_equal(run.status, 2);
        assert_contains(run.err, "error: cannot write out/m");
        assert_null(strstr(run.err, "I/O error")); /* libxml2's words */
        assert_old_outputs();
    }
}

static void a_cfg_that_cannot_be_written_keeps_the_old_xml(void **state)
{
    (void)state;
    make_old_outputs();
    assert_int_equal(run_shell("mkdir out/m-coil.cfg").status, 0);
    assert_int_equal(try_convert(MODEL, "-o out/m.xml").status, 2);
    assert_int_equal(run_shell("rmdir out/m-coil.cfg").status, 0);
    assert_int_equal(try_convert(MODEL, "-o out/m.cfg").status, 2);
    assert_old_outputs();
}

static void gigabytes_are_refused(void **state)
{
    (void)state;
    assert_int_equal(run_daex("example stokes --size 90 -o .").status, 0);
    const outcome run = run_daex("convert stokes.dae -o big.xml --algebraic all");
    assert_int_equal(run.status, 2);
    assert_contains(run.err, "GB");
    assert_contains(run.err, "--force");
    assert_null(read_file(scratch("big.xml")));
}

static outcome convert_with(const char *template, const char *edit)
{
    assert_int_equal(run_shell("rm -rf own && mkdir own && sed '%s' '%s/%s' > own/%s", edit,
                               project_file("templates"), template, template)
                         .status,
                     0);
    return try_convert(MODEL, "-o t.xml --templates own");
}

static void the_skeletons_are_what_is_used(void **state)
{
    (void)state;
    convert(MODEL, "-o m.xml");
    convert(MODEL, formatted("-o t.xml --templates '%s'", project_file("templates")));
    assert_int_equal(run_shell("cmp m.xml t.xml && cmp m.cfg t.cfg").status, 0);
    assert_int_equal(convert_with("spaceex.xml", "s/$/\\r/; 1s/^/\\xef\\xbb\\xbf/").status, 0);
    assert_int_equal(run_shell("cmp m.xml t.xml").status, 0);
    assert_int_equal(convert_with("spaceex.xml", "s/\"run\"/\"a \\&amp; é\" x=\"1\"/").status, 0);
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("t.xml", &xml);
    assert_contains(read_file(scratch("t.xml")), "name=\"a &amp; ");
    assert_int_equal(convert_with("spaceex.cfg", "s/supp/stc/").status, 0);
    assert_string_equal(cfg_value("t-coil.cfg", "scenario"), "stc");
    assert_contains(convert_with("modelica.mo", "").err, "holds no skeleton");
}

static void bad_skeletons_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"spaceex.xml", "s/{{flow}}/{{flwo}}/", "own/spaceex.xml:13:9: error"},
        {"spaceex.xml", "s/{{invariant}}//", "lacks the field {{invariant}}"},
        {"spaceex.xml", "s/<.flow>/<\\/flaw>/", "own/spaceex.xml:14:1: error: bad skeleton"},
        {"spaceex.xml", "s/<flow>/<flow><!-- x -->/", "only before the root"},
        {"spaceex.xml", "s/{{notes}}/{{notes}} {{flow}}/", "no field but"},
        {"spaceex.xml", "s/\"run\"/\"{{flow}}\"/", "in an attribute"},
        {"spaceex.xml", "2i<!DOCTYPE sspaceex [<!ENTITY e \"x\">]>", "only elements"},
        {"spaceex.cfg", "/forbidden/d", "lacks the field {{forbidden}}"},
    };
    assert_int_equal(run_shell("rm -f t.xml").status, 0);
    for (int i = 0; i < DAEX_LENGTH(cases); i++) {
        const outcome run = convert_with(cases[i][0], cases[i][1]);
        assert_int_equal(run.status, 2);
        assert_contains(run.err, cases[i][2]);
        assert_null(strstr(run.err, "parser error")); /* libxml2's words */
        assert_null(read_file(scratch("t.xml")));
    }
    assert_contains(try_convert(MODEL, "-o t.xml --templates missing").err,
                    "cannot read templates");
}

static const daex_system *subject;
static daex_convert_options options;

static daex_status convert_subject(void)
{
    static const char *path;
    path = path ? path : scratch("each.xml");
    daex_conversion *result;
    const daex_status status = daex_convert(test_context(), subject, path, &options, &result);
    assert_true((status == DAEX_OK) == (result != NULL));
    daex_conversion_free(result);
    test_notes();
    return status;
}

static void fail_allocations_of(const char *text, daex_target first, daex_target last)
{
    DAEX_OWNED_MODEL daex_model *model = read_model(write_file("m.dae", text));
    daex_system *system;
    assert_ok(daex_decouple(test_context(), model, NULL, &system));
    subject = system;
    for (options.target = first; options.target <= last; options.target++)
        fail_each_allocation(convert_subject);
    daex_system_free(system);
}

static void every_allocation_may_fail(void **state)
{
    (void)state;
    fail_allocations_of(MODEL "initial I + VC <= 1.1\n", DAEX_TO_SPACEEX, DAEX_TO_MODELICA);
    fail_allocations_of(COUPLED "assume u' in [-1, 1]\ninitial v in [0, 1], u in [0, 1]\n",
                        DAEX_TO_CORA_M, DAEX_TO_MODELICA);
    fail_allocations_of(NONLINEAR_MODEL "unsafe y >= 1\n", DAEX_TO_CORA_M, DAEX_TO_MODELICA);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_interrupt_leaves_nothing),
        cmocka_unit_test(a_full_disk_leaves_nothing),
        cmocka_unit_test(a_cfg_that_cannot_be_written_keeps_the_old_xml),
        cmocka_unit_test(gigabytes_are_refused),
        cmocka_unit_test(the_skeletons_are_what_is_used),
        cmocka_unit_test(bad_skeletons_are_refused),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
