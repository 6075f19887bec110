#include "data/foreign.h"

#include <stdlib.h>

#define AT(offset, bytes) offset, bytes, sizeof(bytes) - 1
#define WITH_PANDAS(reader) "convert it with pandas." reader "(path).to_csv(new, index=False)"

static const char spss[] = "an SPSS file", stata[] = "a Stata file",
                  from_spss[] = WITH_PANDAS("read_spss"), from_stata[] = WITH_PANDAS("read_stata"),
                  from_pickle[] = WITH_PANDAS("read_pickle"),
                  from_hdf5[] =
                      "save one of its arrays with numpy.save(new, h5py.File(path)[name])",
                  from_rdata[] =
                      "in R, load(path) and then write.csv(table, new, row.names = FALSE)",
                  from_sheet[] = "save the sheet as CSV";

static const struct signature {
    int64_t offset;
    const char *bytes;
    int64_t length;
    const char *name, *remedy;
} signatures[] = {
    {AT(0, "\xD0\xCF\x11\xE0"), "an Excel spreadsheet (xls) or another Office file", from_sheet},
    {AT(0, "PAR1\x15"), "a Parquet file", WITH_PANDAS("read_parquet")},
    {AT(0, "ARROW1\0"), "an Arrow or Feather file", WITH_PANDAS("read_feather")},
    {AT(0, "$FL2@(#)"), spss, from_spss},
    {AT(0, "$FL3@(#)"), spss, from_spss},
    {AT(0, "<stata_dta>"), stata, from_stata},
    {AT(0, "\x6E\2\1\0"), stata, from_stata},
    {AT(0, "\x71\2\1\0"), stata, from_stata},
    {AT(0, "\x72\2\1\0"), stata, from_stata},
    {AT(0, "\x73\2\1\0"), stata, from_stata},
    {AT(8, "\0\0\0\0\xC2\xEA\x81\x60"), "a SAS file", WITH_PANDAS("read_sas")},
    {AT(0, "HEADER RECORD*******LIB"), "a SAS transport file", WITH_PANDAS("read_sas")},
    {AT(0, "\x89HDF\r\n"), "an HDF5 file", from_hdf5},
    {AT(0, "MATLAB 7.3 MAT-file"), "a MATLAB file in HDF5", from_hdf5},
    {AT(0, "MATLAB 5.0 MAT-file"), "a MATLAB file",
     "save one of its arrays with numpy.save(new, scipy.io.loadmat(path)[name])"},
    {AT(0, "X\n\0\0\0"), "an RDS file", "in R, write.csv(readRDS(path), new, row.names = FALSE)"},
    {AT(0, "RDX2\nX\n"), "an RData file", from_rdata},
    {AT(0, "RDX3\nX\n"), "an RData file", from_rdata},
    {AT(0, "\x80\4\x95"), "a Python pickle", from_pickle},
    {AT(0, "\x80\5\x95"), "a Python pickle", from_pickle},
    {AT(0, "SQLite format 3\0"), "an SQLite database", "export a table with sqlite3 -csv -header"},
    {AT(0, "%PDF-1."), "a PDF document", "extract its text with pdftotext"},
    {AT(0, "\x6C\x1B\1"), "a PLINK .bed file, not text", "subspace_data_read takes it"},
    {AT(0, "BCF\2"), "a BCF file", "convert it with plink --bcf path --make-bed"},
    {AT(0, "\x93NUMPY"), "a NumPy array (npy), not text", "subspace_data_read takes it"},
    {AT(0, "\x1F\x8B"), "compressed with gzip twice", "unpack it once with gunzip"},
    {AT(4, "1AY&SY"), "compressed with bzip2", "unpack it with bunzip2, or use gzip"},
    {AT(0, "\3757zXZ\0"), "compressed with xz", "unpack it with unxz, or use gzip"},
    {AT(0, "\x28\xB5\x2F\xFD"), "compressed with zstd", "unpack it with unzstd, or use gzip"},
    {AT(0, "\4\x22\x4D\x18"), "compressed with lz4", "unpack it with unlz4, or use gzip"},
    {AT(0, "\x1F\x9D"), "compressed with compress (.Z)", "unpack it with gunzip"},
    {AT(0, "7z\xBC\xAF\x27\x1C"), "a 7-Zip archive", "unpack it with 7z x"},
    {AT(257, "ustar\00000"), "a tar archive", "unpack it with tar -xf"},
    {AT(257, "ustar  \0"), "a tar archive", "unpack it with tar -xf"},
};

static subspace_status refuse(const char *name, const char *remedy)
{
    return SS_FAIL(SUBSPACE_ERROR_PARSE, "the file is %s; %s", name, remedy);
}

static bool contains(struct ss_text bytes, const char *word)
{
    return memmem(bytes.start, (size_t)ss_text_length(bytes), word, strlen(word)) != NULL;
}

/* The names of a zip archive's members are not compressed. */
static subspace_status refuse_zip(struct ss_text bytes)
{
    if (contains(bytes, "xl/workbook"))
        return refuse("an Excel spreadsheet (xlsx)", from_sheet);
    if (contains(bytes, ".npyPK"))
        return refuse("a NumPy archive (npz)", "unzip it and read one of its .npy files, or write "
                                               "a sparse matrix with scipy.io.mmwrite");
    return refuse("a zip archive, a spreadsheet or a document",
                  "unzip it, or save its contents as plain text, such as CSV");
}

subspace_status ss_refuse_binary_formats(struct ss_text bytes)
{
    if (ss_starts_with(bytes, "PK\3\4", 4))
        return refuse_zip(bytes);
    for (const struct signature *s = signatures; s < signatures + SS_COUNT(signatures); s++)
        if (ss_text_length(bytes) > s->offset &&
            ss_starts_with((struct ss_text){bytes.start + s->offset, bytes.end}, s->bytes,
                           s->length))
            return refuse(s->name, s->remedy);
    return SUBSPACE_OK;
}

static const char *skip_space(const char *at)
{
    return at + strspn(at, " \t\r\n");
}

/* What follows a string in quotes, or "" if there is none at `at`. */
static const char *after_string(const char *at)
{
    const char *close = *at == '"' ? strchr(at + 1, '"') : NULL;
    return close ? skip_space(close + 1) : "";
}

/* It opens as an object or an array does, and closes with the matching bracket. */
static bool is_json(struct ss_text text)
{
    const char *first = skip_space(text.start), *last = text.end;
    while (last > first && strchr(" \t\r\n", last[-1]))
        last--;
    if (last == first ||
        !((*first == '{' && last[-1] == '}') || (*first == '[' && last[-1] == ']')))
        return false;
    const char *inner = first + strspn(first, "[ \t\r\n");
    if (*inner == '{')
        return *after_string(skip_space(inner + 1)) == ':';
    return *after_string(inner) == ',' || inner[strspn(inner, "0123456789+-.eE, \t\r\n[]")] == '\0';
}

static bool is_json_lines(struct ss_text text)
{
    const char *first = skip_space(text.start);
    const char *end = first + strcspn(first, "\r\n");
    return end > first && (end[-1] == '}' || end[-1] == ']') && *skip_space(end) == *first;
}

/* After any comments, a label and then nothing but index:value. */
static bool is_libsvm(const char *at)
{
    while (*at == '#')
        at = skip_space(at + strcspn(at, "\r\n"));
    static const char number[] = "0123456789+-.eE";
    int64_t pairs = 0;
    long previous = -1;
    for (at += strspn(at, number); *at == ' ' || *at == '\t'; pairs++) {
        char *colon;
        const long index = strtol(at, &colon, 10);
        if (*colon != ':' || index <= previous)
            break;
        previous = index;
        at = colon + 1 + strspn(colon + 1, number);
    }
    return pairs > 0 && strchr("#\r\n", at[strspn(at, " \t")]);
}

subspace_status ss_refuse_text_formats(struct ss_text text)
{
    if (ss_starts_with(text, "##fileformat=VCF", 16))
        return refuse("VCF", "convert it with plink --vcf path --make-bed");
    if (is_libsvm(text.start))
        return refuse(
            "in libsvm format",
            "convert it with scipy.io.mmwrite(new, sklearn.datasets.load_svmlight_file(path)[0])");
    return SUBSPACE_OK;
}

subspace_status ss_refuse_json_table(struct ss_text text)
{
    text.start += ss_starts_with(text, "\xEF\xBB\xBF", 3) ? 3 : 0;
    if (!is_json(text))
        return SUBSPACE_OK;
    if (is_json_lines(text))
        return refuse(
            "JSON Lines",
            "convert it with pandas.read_json(path, lines=True).to_csv(new, index=False)");
    return refuse("JSON", WITH_PANDAS("read_json"));
}

subspace_status ss_refuse_json_documents(struct ss_text text)
{
    if (!is_json(text))
        return SUBSPACE_OK;
    return refuse(is_json_lines(text) ? "JSON Lines" : "JSON",
                  "write one document a line, as jq -r '.. | .text? | strings | gsub(\"\\\\s\"; \" "
                  "\")' does for the key 'text', or call subspace_corpus_add");
}
