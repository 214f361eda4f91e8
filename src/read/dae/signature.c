#include "read/dae/signature.h"

#include "base/random.h"

#include <math.h>
#include <string.h>

enum {
    SYMBOL = DAEX_OP_ARGUMENT,
    LARGEST_WHOLE_POWER = 64,
    ROUNDED_BITS = 4, /* of a number in a key, so that 0.3/0.1 is 3 */
};

static dae_key mixed(dae_key key, uint64_t more)
{
    daex_random first = {key.word[0] ^ more};
    const uint64_t bits = daex_random_bits(&first);
    daex_random second = {key.word[1] + bits};
    return (dae_key){{daex_random_bits(&second), bits ^ daex_random_bits(&second)}};
}

static dae_key with_number(dae_key key, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return mixed(key, (bits + (1U << (ROUNDED_BITS - 1))) >> ROUNDED_BITS);
}

static dae_key added(dae_key a, uint64_t times, dae_key b)
{
    return (dae_key){{a.word[0] + times * b.word[0], a.word[1] + times * b.word[1]}};
}

dae_signature daex_signature_of_symbol(int symbol)
{
    return (dae_signature){mixed(mixed((dae_key){{0, 0}}, SYMBOL), (uint64_t)symbol), 1};
}

dae_signature daex_signature_of_sum(const dae_signature *parts, size_t count)
{
    dae_signature lead = parts[0];
    if (count == 1)
        return lead;
    for (size_t k = 1; k < count; k++)
        if (parts[k].key.word[0] < lead.key.word[0])
            lead = parts[k];
    dae_key key = {0};
    for (size_t k = 0; k < count; k++) {
        const double ratio = parts[k].factor / lead.factor;
        if (!isnormal(ratio))
            return (dae_signature){.factor = NAN};
        key = added(key, 1, with_number(parts[k].key, ratio));
    }
    return (dae_signature){mixed(key, DAEX_OP_ADD), lead.factor};
}

static dae_signature power(dae_signature base, dae_signature exponent)
{
    const double k = exponent.factor;
    const bool constant = exponent.key.word[0] == 0 && exponent.key.word[1] == 0;
    if (constant && k >= 1 && k <= LARGEST_WHOLE_POWER && k == floor(k))
        return (dae_signature){added((dae_key){{0, 0}}, (uint64_t)k, base.key),
                               pow(base.factor, k)};
    const dae_key key = mixed(base.key, DAEX_OP_POWER);
    if (constant)
        return (dae_signature){with_number(mixed(key, base.factor < 0), k),
                               pow(fabs(base.factor), k)};
    const dae_key both = mixed(mixed(key, exponent.key.word[0]), exponent.key.word[1]);
    return (dae_signature){with_number(with_number(both, base.factor), k), 1};
}

dae_signature daex_signature_of_operation(daex_operation operation, dae_signature left,
                                          dae_signature right)
{
    const dae_key key = mixed(left.key, operation);
    const double size = fabs(left.factor);
    switch (operation) {
    case DAEX_OP_MULTIPLY:
        return (dae_signature){added(left.key, 1, right.key), left.factor * right.factor};
    case DAEX_OP_DIVIDE:
        return (dae_signature){added(left.key, 1, mixed(right.key, operation)),
                               left.factor / right.factor};
    case DAEX_OP_POWER:
        return power(left, right);
    case DAEX_OP_SQRT:
        return power(left, (dae_signature){.factor = 0.5});
    case DAEX_OP_ABS:
        return (dae_signature){key, size};
    case DAEX_OP_SIN:
        return (dae_signature){with_number(key, size), left.factor < 0 ? -1 : 1};
    case DAEX_OP_COS:
        return (dae_signature){with_number(key, size), 1};
    default:
        return (dae_signature){with_number(key, left.factor), 1};
    }
}

void daex_signature_spell(dae_signature signature, char letters[DAE_KEY_LETTERS])
{
    for (int i = 0; i < DAE_KEY_LETTERS; i++)
        letters[i] = (char)('a' + (signature.key.word[i % 2] >> (i / 2 * 4) & 15));
}
