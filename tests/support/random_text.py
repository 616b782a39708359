"""The ways in which people vary and mistype a file, for both dialects."""


def pick(rng, usual, rare, chance):
    return rng.choice(rare if rng.random() < chance else usual)


def some(rng, choices, least, most):
    return rng.choices(choices, k=rng.randint(least, most))


def entry(rng, key, value):
    separator = pick(rng, [" = "], ["=", ":", " : ", "\t=\t", "  ="], 0.3)
    return key + separator + value + pick(rng, [""], [" ", "\t"], 0.1)


def comma_list(rng, items, breaks):
    """Items joined as in a value; `breaks` are the dialect's ways to continue a line."""
    odd = [",", " , ", ",,", ", ,", *breaks]
    text = "".join(item + pick(rng, [", "], odd, 0.3) for item in items)
    return text if rng.random() < 0.1 else text.removesuffix(", ")


def mistype(rng, lines, characters, strays):
    """Make one slip in `lines`. It may or may not leave a valid file."""
    if not lines:
        return
    index = rng.randrange(len(lines))
    line = lines[index]
    at = rng.randint(0, len(line))
    lines[index : index + 1] = rng.choice(
        [
            [line[:at] + rng.choice(characters) + line[at:]],
            [line[:at] + line[at + 1 :]],
            [rng.choice(characters) + line],
            [line + rng.choice(characters)],
            [rng.choice(strays), line],
            [line, rng.choice(strays)],
            [line, line],
            [],
        ]
    )


def join_lines(rng, lines, fillers):
    """The text of a file, with comments and blank lines strewn in."""
    text = "".join(line + "\n" + pick(rng, [""], fillers, 0.15) for line in lines)
    text = text.removesuffix(pick(rng, [""], ["\n"], 0.2))
    return text.replace("\n", pick(rng, ["\n"], ["\r\n"], 0.15))
