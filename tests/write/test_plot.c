/* Axes, thinning, and SVG that an XML parser reads back. */
#include "base/random.h"
#include "support/support.h"
#include "write/csv.h"
#include "write/svg/axis.h"
#include "write/svg/plot.h"

#include <float.h>
#include <libxml/parser.h>

static const char *labels(double low, double high)
{
    const daex_axis axis = daex_axis_make(low, high, 0, 500, 100);
    const char *all = "";
    for (int i = 0; i < axis.ticks; i++) {
        char label[DAEX_NUMBER_SIZE];
        daex_axis_tick(&axis, i, label);
        all = formatted("%s%s ", all, label);
    }
    return formatted("%se%d", all, axis.scale);
}

static void ticks_are_round(void **state)
{
    (void)state;
    assert_string_equal(labels(0, 10), "0 2 4 6 8 10 e0");
    assert_string_equal(labels(0, 3e-8), "0 5 10 15 20 25 30 e-9");
    assert_string_equal(labels(-0.11, 0.32), "\u22120.1 0 0.1 0.2 0.3 e0");
    assert_string_equal(labels(4.999e6, 5.001e6), "4.9990 4.9995 5.0000 5.0005 5.0010 e6");
    assert_string_equal(labels(0, 0), "\u22121.0 \u22120.5 0 0.5 1.0 e0");
    assert_string_equal(labels(5, 5 + 1e-15), "4.6 4.8 5.0 5.2 5.4 e0");
}

static void labels_mean_their_ticks_at_any_scale(void **state)
{
    (void)state;
    daex_random random = {1};
    for (int trial = 0; trial < 5000; trial++) {
        const double low =
            daex_random_probe(&random) * pow(10, daex_random_between(&random, -280, 300));
        const double high = low + fabs(low) * pow(10, daex_random_between(&random, -12, 3));
        const daex_axis axis = daex_axis_make(low, high, 0.05, 160, 38);
        assert_in_range(axis.ticks, 2, 8);
        assert_true(axis.low <= low && high <= axis.high);
        for (int i = 0; i < axis.ticks; i++) {
            char label[DAEX_NUMBER_SIZE];
            const double value = daex_axis_tick(&axis, i, label);
            const double shown =
                label[0] >= '0' && label[0] <= '9' ? atof(label) : -atof(label + 3);
            assert_near(shown * pow(10, axis.scale), value, 1e-4 * (axis.high - axis.low));
        }
    }
    assert_in_range(daex_axis_make(-DBL_MAX, DBL_MAX, 0.1, 160, 38).ticks, 2, 8);
}

/* Returns the file, and sets *words to the text that a parser finds in it. */
static const char *draw(const daex_figure *figure, const char **words)
{
    FILE *stream = fopen(scratch("plot.svg"), "w");
    require(stream);
    daex_figure_write(figure, stream);
    fclose(stream);
    xmlDoc *document = xmlReadFile(scratch("plot.svg"), NULL, XML_PARSE_NONET);
    require(document);
    xmlChar *content = xmlNodeGetContent(xmlDocGetRootElement(document));
    *words = formatted("%s", (const char *)content);
    xmlFree(content);
    xmlFreeDoc(document);
    return read_file(scratch("plot.svg"));
}

static void text_stays_text(void **state)
{
    (void)state;
    const double x[] = {0, 1, 2}, y[] = {1, NAN, 3}, upper[] = {2, 3, 4}, above[] = {3.5, INFINITY};
    const double always[] = {-INFINITY, INFINITY};
    const daex_series series[] = {
        {DAEX_SHAPE_REGION, .name = "a<b & c>d", DAEX_COLOUR_DANGER, .x = always, .y = above},
        {DAEX_SHAPE_BAND, .name = "\"\xCF\x89\"", 0, 3, x, x, upper},
        {DAEX_SHAPE_POLYGON, .name = "bad\xFF\x01", 1, 3, x, upper},
        {DAEX_SHAPE_LINE, .name = "</svg>", 2, 3, x, y},
        {DAEX_SHAPE_MARKERS, .name = NULL, 3, 3, x, y},
        {DAEX_SHAPE_LINE, .name = "empty", 4, 0},
    };
    const daex_panel panel = {"<!--", "]]>", "&amp;", series, DAEX_LENGTH(series)};
    const char *words, *file = draw(&(daex_figure){"<b>", "one\n<two>", &panel, 1}, &words);
    const char *expected[] = {"a<b & c>d", "\"\xCF\x89\"", "bad\uFFFD\uFFFD",
                              "</svg>",    "<!--",         "]]>",
                              "&amp;",     "<b>",          "<two>"};
    for (int i = 0; i < DAEX_LENGTH(expected); i++)
        assert_contains(words, expected[i]);
    assert_null(strstr(file, "nan"));
    assert_null(strstr(file, "inf"));
}

static void thinning_keeps_a_lone_peak(void **state)
{
    (void)state;
    enum {
        COUNT = 1000000
    };
    DAEX_OWNED double *x = NULL;
    assert_ok(DAEX_NEW(test_context(), x, 2 * COUNT));
    double *y = x + COUNT;
    for (int i = 0; i < COUNT; i++) {
        x[i] = i;
        y[i] = i == 123457 ? 10 : i == 654321 ? -10 : sin(i);
    }
    const daex_series series = {DAEX_SHAPE_LINE, .count = COUNT, .x = x, .y = y};
    const char *words;
    const char *file = draw(
        &(daex_figure){.panels = &(daex_panel){.series = &series, .count = 1}, .count = 1}, &words);
    assert_true(strlen(file) < 100000);
    double top = INFINITY, bottom = 0;
    const char *at = strstr(file, "stroke-width=\"1.6\"");
    require(at);
    for (const char *end = strchr(at, '>'); (at = strchr(at + 1, ',')) && at < end;) {
        top = fmin(top, atof(at + 1));
        bottom = fmax(bottom, atof(at + 1));
    }
    assert_near(bottom - top, 360 / 1.1, 0.2); /* the panel, less its margins */
}

static void table_quotes_names(void **state)
{
    (void)state;
    const daex_trajectory table = {1, 2, (const char *[]){"v(a,b)", "\"q\""}, (double[]){1e-9},
                                   (double[]){0.1 + 0.2, -2}};
    FILE *stream = fopen(scratch("table.csv"), "w");
    require(stream);
    daex_csv_write(test_context(), &table, stream);
    fclose(stream);
    assert_string_equal(read_file(scratch("table.csv")),
                        "t,\"v(a,b)\",\"\"\"q\"\"\"\n1e-9,0.30000000000000004,-2\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_are_round),
        cmocka_unit_test(labels_mean_their_ticks_at_any_scale),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(thinning_keeps_a_lone_peak),
        cmocka_unit_test(table_quotes_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
