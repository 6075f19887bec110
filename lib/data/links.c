#include "data/links.h"

#include "data/words.h"

static bool is_letter(char c)
{
    return c >= 'a' && c <= 'z';
}

static bool is_name(char c)
{
    return is_letter(c) || (c >= '0' && c <= '9') || c == '-';
}

/* The bytes of the character at `at` if it is a letter, a digit or one of `signs`; otherwise 0. */
static int64_t link_character(const char *at, const char *end, const char *signs)
{
    if ((unsigned char)*at >= 0x80)
        return ss_spaced_letter_length((struct ss_text){at, end});
    return is_name(*at) || (*at && strchr(signs, *at));
}

static const char *run_end(const char *at, const char *end, const char *signs)
{
    for (int64_t length; at < end && (length = link_character(at, end, signs)) > 0;)
        at += length;
    return at;
}

static const char *run_start(const char *start, const char *at, const char *signs)
{
    while (at > start) {
        const char *before = at - 1;
        while (before > start && ((unsigned char)*before & 0xC0U) == 0x80)
            before--;
        if (link_character(before, at, signs) == 0)
            break;
        at = before;
    }
    return at;
}

/* The dot of "www.a", or that of a host's last two or three letters before a path: "t.co/a". */
static bool marks_host(struct ss_text text, const char *dot)
{
    if (dot == text.start || !is_name(dot[-1]) || !is_name(dot[1]))
        return false;
    if (dot - text.start >= 3 && memcmp(dot - 3, "www", 3) == 0)
        return dot - text.start == 3 || !is_name(dot[-4]);
    if (!is_letter(dot[1]) || !is_letter(dot[2]))
        return false;
    const char *slash = dot + 3 + is_letter(dot[3]);
    return slash[0] == '/' && is_name(slash[1]);
}

/* The link or address that the sign at `at` belongs to. It is empty if there is none. */
static struct ss_text link_around(struct ss_text text, const char *at)
{
    static const char in_link[] = "._~:/?#@!$&'()*+,;=%";
    if (*at == ':' && at[1] == '/' && at[2] == '/')
        return (struct ss_text){run_start(text.start, at, ""), run_end(at, text.end, in_link)};
    if (*at == '.' && marks_host(text, at))
        return (struct ss_text){run_start(text.start, at, "."), run_end(at, text.end, in_link)};
    if (*at == '@') {
        const char *start = run_start(text.start, at, "._%+"),
                   *dot = run_end(at + 1, text.end, "_");
        if (start < at && dot > at + 1 && dot[0] == '.' && is_name(dot[1]))
            return (struct ss_text){start, run_end(dot, text.end, "._")};
    }
    return (struct ss_text){at, at};
}

void ss_blank_links(struct ss_text folded)
{
    for (const char *at = folded.start; (at = strpbrk(at, ":.@"));) {
        const struct ss_text link = link_around(folded, at);
        memset((char *)link.start, '|', (size_t)ss_text_length(link));
        at = link.end > at ? link.end : at + 1;
    }
}
