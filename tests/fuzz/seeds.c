/* Writes the first inputs of each fuzz target into <target>/corpus, which must exist. */
#include "fuzz.h"

#include <matio.h>
#include <zlib.h>

#define SEED(target, literal) write_seed(target, literal, sizeof(literal) - 1)

/* A version 1 NPY header with a dictionary of 55 bytes. */
#define NPY(type, order, shape) \
    NCI_NPY_MAGIC "\1\0\x37\0{'descr':'" type "','fortran_order':" order ",'shape':" shape "}\n"
#define THREE_BYTES(values) NPY("|u1", "False", "(3,)    ") values

static const char *next_path(const char *target)
{
    static char path[64];
    static int count;
    (void)snprintf(path, sizeof path, "%s/corpus/seed-%d", target, count++);
    return path;
}

static void write_seed(const char *target, const char *data, size_t size)
{
    FILE *file = fopen(next_path(target), "wb");
    if (file == NULL || fwrite(data, 1, size, file) != size || fclose(file) != 0) {
        perror(target);
        exit(1);
    }
}

static void write_tables(void)
{
    static const char *const texts[] = {
        "unit_id,trial,time_ms\n3,0,0.5\n7,1,12\r\n3,1,1234.5\n",
        "\uFEFFsep=;\nTitle;;\n\"Neuron\";time;area\n\"a\"\"b\";1.234,5;\xE4\nu2;0,5;'=1\n",
        "start (ms)\tstop_ms\tcondition\n0\t1e3\tN/A\n2,5\t3\t\"x\ny\"\n",
        "trial,onset,duration,cond\na,0,1,-45\nb,2,1,\"-20,-10\"\nTotal,2,2,\n",
        ",cluster_id,KSLabel,depth,ch\n0,3,good,20.5,1\n1,7.0,mua,nan,2\n",
        "\"cell\" \"trial\" \"spike_time_samples\"\n\"1\" u1 a 30\n\"2\" u2 b 60\n",
        "# unit t\n3 0.25\n# remark\n7 0.50\n",
        "3|0.5\n7|1.5\n",
        "probe,ch,unit,sweep,time\nA,1,1,0,0.5\nA,2,1,0,1\nB,1,1,0,2\n",
        "Well,unit,Time (s),Electrode\nA1,1,0.5,\uff41 1\nB1,1,1,a\u00a01\n\nWell Information\n",
        "a,b,c\n0.1,0.2,\n0.3,,\n",
        "id,KSLabel,group,shank\n1,mua,good,0\n1,good,,1\n"};
    static const char *const targets[] = {"table", "units", "trials", "spikes"};
    char long_text[1024] = "unit,start,stop,time"; /* enough rows for a cut to be noticed */
    for (size_t row = 0, used = strlen(long_text); row < 35; row++)
        used += (size_t)sprintf(long_text + used, "\n%zu,%zu,%zu.5,0.25", row % 3, row, row);
    for (size_t t = 0; t < NCI_COUNT(targets); t++) {
        write_seed(targets[t], long_text, strlen(long_text));
        for (size_t k = 0; k < NCI_COUNT(texts); k++)
            write_seed(targets[t], texts[k], strlen(texts[k]));
        SEED(targets[t], "\xFF\xFEi\0d\0,\0t\0\n\0\x3D\xD8\0\xDE,\0\x31\0\n\0");
    }
}

#define PLACES NPY("|u1", "False", "(3,2)   ") "\1\2\3\4\5\6"

static void write_folders(void)
{
    /* clang-format off */
    SEED("folder", "spike_times.npy\n" THREE_BYTES("\1\2\3")
         FILE_MARK "spike_clusters.npy\n" THREE_BYTES("\3\7\3")
         FILE_MARK "params.py\nsample_rate = 3e4"
         FILE_MARK "cluster_group.tsv\ncluster_id\tgroup\n3\tgood\n"
         FILE_MARK "cluster_info.tsv\nid\tch\tdepth\tKSLabel\n3\t1\t20.5\tmua\n7\t2\t40\tgood\n");
    SEED("folder", "spikes.times.npy\n" NPY("<f2", "False", "(3,)    ") "\0\x38\0\x3C\0\x40"
         FILE_MARK "spikes.clusters.npy\n" THREE_BYTES("\0\2\0")
         FILE_MARK "clusters.depths.npy\n" THREE_BYTES("\1\2\3")
         FILE_MARK "clusters.channels.npy\n" THREE_BYTES("\1\2\0")
         FILE_MARK "channels.localCoordinates.npy\n" PLACES);
#define SORTED "spike_times.npy\n" THREE_BYTES("\1\2\3") FILE_MARK "params.py\nsample_rate = 3e4" \
    FILE_MARK "spike_templates.npy\n" THREE_BYTES("\0\1\0")
    SEED("folder", SORTED FILE_MARK "spike_positions.npy\n" PLACES);
    SEED("folder", SORTED FILE_MARK "channel_positions.npy\n" PLACES
         FILE_MARK "templates.npy\n" NPY("|u1", "False", "(2,2,3) ") "\1\2\3\4\5\6\6\5\4\3\2\7");
    SEED("folder", SORTED FILE_MARK "channel_positions.npy\n" PLACES
         FILE_MARK "templates.npy\n" NPY("|u1", "False", "(3,2,2) ") "\1\2\3\4\5\6\6\5\4\3\2\7"
         FILE_MARK "template_ind.npy\n" NPY("|i1", "False", "(3,2)   ") "\0\1\2\xFF\1\2"
         FILE_MARK "channel_shanks.npy\n" THREE_BYTES("\0\0\1")
         FILE_MARK "cluster_tool.tsv\ncluster_id\ttool\n0\tNOISE\n");
    SEED("archive", "t.npy\n" THREE_BYTES("\1\2\3") FILE_MARK "index.npy\n" THREE_BYTES("\3\7\3")
         FILE_MARK "keys.npy\n" THREE_BYTES("\3\5\7") FILE_MARK "start.npy\n" THREE_BYTES("\0\3\6")
         FILE_MARK "end.npy\n" THREE_BYTES("\2\4\7") FILE_MARK "_metadata.npy\n]}qaat");
    SEED("folder", "a.res.1\n10\n20\n" FILE_MARK "a.clu.1\n3\n2\n1\n"
         FILE_MARK "a.2.res\n15\n" FILE_MARK "a.2.clu\n1\n1200\n"
         FILE_MARK "a.xml\n<acquisitionSystem><samplingRate>20000</samplingRate>");
    SEED("folder", "a.txt\ntime_ms\n1\n2\n" FILE_MARK "b.txt\n0.5\n" FILE_MARK "c.csv\n");
    SEED("folder", "_ibl_trials.intervals.a.npy\n" PLACES
         FILE_MARK "_ibl_trials.intervals.b.npy\n" PLACES
         FILE_MARK "_ibl_trials.choice.npy\n" NPY("|S1", "False", "(6,)    ") "lrllrr");
#define WORD(byte) byte "\0\0\0\0\0\0\0"
    SEED("folder", "numpysorting_info.json\n"
         "{\"sampling_frequency\":3e4,\"unit_ids\":[\"a\",\"b\"],\"num_segments\":2}"
         FILE_MARK "spikes.npy\n" NCI_NPY_MAGIC "\1\0\x72\0{'descr':[('sample_index','<i8'),"
         "('unit_index','<i8'),('segment_index','<i8')],'fortran_order':False,'shape':(1,)}"
         WORD("\7") WORD("\1") WORD("\1"));
    SEED("archive", "unit_ids.npy\n" NPY("<U1", "False", "(2,)    ") "a\0\0\0b\0\0\0"
         FILE_MARK "num_segment.npy\n" NPY("|u1", "False", "(1,)    ") "\1"
         FILE_MARK "sampling_frequency.npy\n" NPY("|u1", "False", "(1,)    ") "\x64"
         FILE_MARK "spike_indexes_seg0.npy\n" THREE_BYTES("\1\2\3")
         FILE_MARK "spike_labels_seg0.npy\n" NPY("|S1", "False", "(3,)    ") "aba");
    SEED("archive", "xl/workbook.xml\n<w><workbookPr date1904='1'/><sheet name='a' r:id='1'/></w>"
         FILE_MARK "xl/_rels/workbook.xml.rels\n<r><Relationship Id='1' Type='/worksheet' Target='a'/>"
         "<Relationship Type='/styles' Target='b'/><Relationship Type='/sharedStrings' Target='c'/></r>"
         FILE_MARK "xl/b\n<s><numFmt numFmtId='164' formatCode='[h]:mm\"s\"'/><cellXfs>"
         "<xf numFmtId='0'/><xf numFmtId='164'/><xf numFmtId='14'/></cellXfs></s>"
         FILE_MARK "xl/c\n<s><si><t>unit</t><rPh><t>u</t></rPh></si><si><t>time</t></si></s>"
         FILE_MARK "xl/a\n<s><row r='2'><c r='A2' t='s'><v>0</v></c><c t='s'><v>1</v></c></row><row><c>"
         "<v>3</v></c><c s='0'><f/><v>0.5</v></c><c r='E3' s='1'><v>0.1</v></c><c s='2'><v>9</v></c>"
         "<c t='b'><v>1</v></c></row><row><c r='B4'><v>1</v></c><c t='str'><v>a_x000D_</v></c></row>"
         "<mergeCell ref='A3:A4'/></s>");
    SEED("packed", "PK\3\4");
    /* clang-format on */
    gzFile packed = gzopen(next_path("packed"), "wb");
    if (gzputs(packed, "unit,time\n3,0.5\n") < 0 || gzclose(packed) != Z_OK)
        exit(1);
    SEED("folder", "spikes.csv\nunit,time\n3,0.5\n");
}

static matvar_t *row(const char *name, enum matio_classes class, enum matio_types type,
                     size_t length, void *data)
{
    return Mat_VarCreate(name, class, type, 2, (size_t[]){1, length}, data, 0);
}

static matvar_t *trains(const char *name)
{
    return row(name, MAT_C_CELL, MAT_T_CELL, 2,
               (matvar_t *[]){row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (double[]){0.3, 0.1}),
                              row(NULL, MAT_C_UINT32, MAT_T_UINT32, 1, (uint32_t[]){2})});
}

static matvar_t *with_fields(const char *name, const char **fields, matvar_t **values,
                             unsigned count)
{
    matvar_t *variable = Mat_VarCreateStruct(name, 2, (size_t[]){1, 1}, fields, count);
    for (size_t k = 0; k < count; k++)
        Mat_VarSetStructFieldByName(variable, fields[k], 0, values[k]);
    return variable;
}

static matvar_t *cell_explorer(void)
{
    const char *fields[] = {"UID", "links", "times", "region"};
    mat_sparse_t links = {.nzmax = 1,
                          .ir = (mat_uint32_t[]){0},
                          .nir = 1,
                          .jc = (mat_uint32_t[]){0, 1},
                          .njc = 2,
                          .ndata = 1,
                          .data = (double[]){1}};
    matvar_t *regions[] = {row(NULL, MAT_C_CHAR, MAT_T_UINT8, 3, (char[]){"CA1"}),
                           row(NULL, MAT_C_CHAR, MAT_T_UINT16, 2, (uint16_t[]){'D', 'G'})};
    matvar_t *values[] = {row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (double[]){12, 5}),
                          row(NULL, MAT_C_SPARSE, MAT_T_DOUBLE, 1, &links), trains(NULL),
                          row(NULL, MAT_C_CELL, MAT_T_CELL, 2, regions)};
    return with_fields("spikes", fields, values, 4);
}

static matvar_t *fieldtrip(void)
{
    matvar_t *labels[] = {row(NULL, MAT_C_CHAR, MAT_T_UINT8, 1, (char[]){"a"}),
                          row(NULL, MAT_C_CHAR, MAT_T_UINT8, 1, (char[]){"b"})};
    matvar_t *trials[] = {row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (double[]){1, 1}),
                          row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 1, (double[]){1})};
    matvar_t *values[] = {row(NULL, MAT_C_CELL, MAT_T_CELL, 2, labels),
                          trains(NULL),
                          trains(NULL),
                          row(NULL, MAT_C_CELL, MAT_T_CELL, 2, trials),
                          row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (double[]){-1, 3}),
                          trains(NULL)};
    return with_fields("spike",
                       (const char *[]){"label", "timestamp", "time", "trial", "trialtime", "unit"},
                       values, 6);
}

static matvar_t *times_and_units(void)
{
    matvar_t *values[] = {row(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (double[]){0.1, 0.2}),
                          row(NULL, MAT_C_UINT8, MAT_T_UINT8, 2, (uint8_t[]){1, 1}), trains(NULL)};
    return with_fields("nest", (const char *[]){"st", "clu", "t"}, values, 3);
}

static void write_matlab(matvar_t *variable)
{
    for (int compressed = 0; compressed < 2; compressed++) {
        mat_t *file = Mat_CreateVer(next_path("matlab"), "MATLAB 5.0 MAT-file", MAT_FT_MAT5);
        if (file == NULL ||
            Mat_VarWrite(file, variable, compressed ? MAT_COMPRESSION_ZLIB : MAT_COMPRESSION_NONE))
            exit(1);
        Mat_Close(file);
    }
    Mat_VarFree(variable);
}

int main(void)
{
    SEED("number", "-1,234.5e-3");
    SEED("number", "9007199254740993.000");
    SEED("number", "Infinity");
    SEED("npy", NPY(">i2", "True ", "(2L, 2L)") "\0\1\0\2\0\3\xFF\xFF");
    SEED("npy", NPY("<f8", "False", "(1, 1)  ") "\0\0\0\0\0\0\xF0\x3F");
    SEED("npy", NPY("<f2", "False", "()      ") "\0\x3C");
    SEED("params", "dat_path = r'C:\\a.bin'\r\nsample_rate = np.float64(30_000.) # Hz");
    SEED("xml", "<?xml version='1.0'?><!-- a --><acquisitionSystem>\n<samplingRate> 2e4 "
                "</samplingRate></acquisitionSystem><video><samplingRate>25</samplingRate>");
    SEED("list", "2\r\n1000\n\n 7.0\n20000");
    write_tables();
    write_folders();
    write_matlab(trains("trains"));
    write_matlab(cell_explorer());
    write_matlab(fieldtrip());
    write_matlab(times_and_units());
    write_matlab(Mat_VarCreate("cluster_class", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){2, 2},
                               (double[]){0, 1, 5, 9}, 0));
    write_matlab(row("rate", MAT_C_DOUBLE, MAT_T_DOUBLE, 1, (double[]){3e4}));
    return 0;
}
