#include "write/readback.h"

#include <ctype.h>
#include <libxml/parser.h>

void xml_model_clear(xml_model *xml)
{
    daex_names_clear(&xml->params);
    daex_sparse_clear(&xml->flow);
    daex_sparse_clear(&xml->value);
    free(xml->flow_text);
    free(xml->equality_text);
    free(xml->controlled);
    xmlFree(xml->flows);
    xmlFree(xml->invariant);
}

int param_of(const xml_model *xml, const char *name)
{
    const int index = daex_names_find(&xml->params, name, strlen(name));
    if (index < 0)
        fail_msg("no param %s", name);
    require(index >= 0);
    return index;
}

static size_t name_length(const char *text)
{
    size_t length = 0;
    while (isalpha(text[length]) || text[length] == '_' || (length && isdigit(text[length])))
        length++;
    return length;
}

/* Files each conjunct with == under its left side, and returns the others. */
static const char *split(xml_model *xml, char *text, const char **right, const char *relation)
{
    const char *others = "";
    int last = -1;
    for (char *part; (part = strsep(&text, "&"));) {
        part += strspn(part, " \n");
        if (!strstr(part, "==")) {
            others = formatted("%s%s%s", others, *others ? " & " : "", part);
            continue;
        }
        const size_t length = name_length(part);
        const int index = daex_names_find(&xml->params, part, length);
        require(index > last); /* declared, and in the order of the params */
        require(strncmp(part + length, relation, strlen(relation)) == 0);
        right[last = index] = part + length + strlen(relation);
    }
    return others;
}

void read_xml(const char *name, xml_model *xml)
{
    xmlDocPtr document = xmlReadFile(scratch(name), NULL, XML_PARSE_NONET | XML_PARSE_HUGE);
    require(document);
    xmlNodePtr component = xmlFirstElementChild(xmlDocGetRootElement(document));
    const size_t count = xmlChildElementCount(component) - 1;
    assert_ok(DAEX_NEW(test_context(), xml->controlled, count));
    assert_ok(DAEX_NEW(test_context(), xml->flow_text, count));
    assert_ok(DAEX_NEW(test_context(), xml->equality_text, count));
    xmlNodePtr node = xmlFirstElementChild(component);
    for (size_t i = 0; i < count; i++, node = xmlNextElementSibling(node)) {
        char *param = (char *)xmlGetProp(node, BAD_CAST "name");
        char *controlled = (char *)xmlGetProp(node, BAD_CAST "controlled");
        require(name_length(param) == strlen(param));
        require(daex_names_find(&xml->params, param, strlen(param)) < 0);
        assert_ok(daex_names_add(test_context(), &xml->params, param, strlen(param)));
        xml->controlled[i] = strcmp(controlled, "true") == 0;
        xmlFree(param);
        xmlFree(controlled);
    }
    xml->invariant = (char *)xmlNodeGetContent(xmlFirstElementChild(node));
    xml->flows = (char *)xmlNodeGetContent(xmlLastElementChild(node));
    xmlFreeDoc(document);
    xml->bounds = split(xml, xml->invariant, xml->equality_text, " == ");
    assert_string_equal(split(xml, xml->flows, xml->flow_text, "' == "), "");
}

static void read_sum(const xml_model *xml, const char *text, int row, daex_triplets *t)
{
    for (double sign = 1; *text;) {
        if (strchr(" \n()+-", *text)) {
            require(*text != '(' || sign == 1);
            sign *= *text++ == '-' ? -1 : 1;
            continue;
        }
        char *end = (char *)text;
        const double value = isdigit(*text) ? strtod(text, &end) : 1;
        text = end + (*end == '*');
        const size_t length = name_length(text);
        const int column = length ? daex_names_find(&xml->params, text, length) : xml->params.count;
        require(column >= 0 && (!length || !xml->equality_text[column]));
        assert_ok(daex_triplets_add(test_context(), t, row, column, sign * value));
        text += length;
        require(!*text || strchr(" \n)", *text));
        sign = 1;
    }
}

void read_sums(xml_model *xml)
{
    DAEX_AUTO(daex_triplets) flow = {0};
    DAEX_AUTO(daex_triplets) value = {0};
    const int count = xml->params.count;
    for (int i = 0; i < count; i++) {
        const char *own = daex_names_at(&xml->params, i);
        read_sum(xml, xml->flow_text[i] ? xml->flow_text[i] : "", i, &flow);
        read_sum(xml, xml->equality_text[i] ? xml->equality_text[i] : own, i, &value);
    }
    assert_ok(daex_sparse_from_triplets(test_context(), &flow, count, count + 1, &xml->flow));
    assert_ok(daex_sparse_from_triplets(test_context(), &value, count, count + 1, &xml->value));
}

const char *between(const char *text, const char *before, const char *after)
{
    require(text);
    assert_contains(text, before);
    const char *start = strstr(text, before) + strlen(before), *end = strstr(start, after);
    require(end);
    return formatted("%.*s", (int)(end - start), start);
}

const char *cfg_value(const char *name, const char *key)
{
    const char *text = read_file(scratch(name));
    require(text);
    const char *value = between(formatted("\n%s", text), formatted("\n%s = ", key), "\n");
    return *value == '"' ? between(value, "\"", "\"") : value;
}

outcome try_convert(const char *model, const char *arguments)
{
    write_file("m.dae", model);
    return run_daex("convert m.dae %s", arguments);
}

outcome convert(const char *model, const char *arguments)
{
    const outcome result = try_convert(model, arguments);
    if (result.status != 0)
        fail_msg("exit %d: %s", result.status, result.err);
    return result;
}

daex_model *read_model(const char *path)
{
    daex_model *model = NULL;
    assert_ok(daex_model_read(test_context(), path, NULL, &model));
    return model;
}

void need_program(const char *name)
{
    if (run_shell("command -v %s", name).status != 0) {
        print_message("skipped: %s is not installed\n", name);
        skip();
    }
}

double stated_scale(const char *cfg, const char *name, double *shift)
{
    const char *text = read_file(scratch(cfg)), *key = formatted("\n# %s = ", name);
    *shift = 0;
    if (!strstr(text, key))
        return 1;
    const char *formula = between(text, key, formatted("*%s_scaled\n", name));
    const char *plus = strstr(formula, " + ");
    *shift = plus ? strtod(formula, NULL) : 0;
    return strtod(plus ? plus + strlen(" + ") : formula, NULL);
}
