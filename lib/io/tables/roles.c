#include "io/tables/roles.h"

enum { KEY_SIZE = 48 };

typedef enum strength { NO_FIT, WEAK, USUAL, EXACT } strength;

/* Wordings are lower-case letters and digits between spaces. The first is the exact one. */
static const struct {
    const char *name;
    const char *usual;
    const char *weak;
} roles[] = {
    [NCI_ROLE_UNIT] =
        {"unit_id",
         " unitid unit units unitids unitnumber unitno unitnum unitnr unitindex "
         "cluster clusters clusterid clusternumber spikecluster spikeclusters neuron "
         "neurons neuronid neuronnumber neuronindex cell cellid cellnumber ",
         " id uid name unitname neuronname cellname clu sender senders nodeid nodeids gid "},
    [NCI_ROLE_TRIAL] = {"trial",
                        " trial trials trialid trialnumber trialno trialnum trialnr trialindex "
                        "trialidx stimuluspresentationid ",
                        " sweep sweeps sweepid sweepnumber sweepindex repeat repeats repetition "
                        "segment segmentid segmentindex episode "},
    [NCI_ROLE_CONDITION] = {"condition", " condition conditions cond conditionid conditionname ",
                            ""},
    [NCI_ROLE_AREA] = {"area",
                       " area brainarea region brainregion structure structureacronym "
                       "ecephysstructureacronym ",
                       " location acronym "},
    [NCI_ROLE_CHANNEL] =
        {"channel", " channel ch chan channelid channelnumber peakchannel ",
         " electrode electrodeid electrodename electrodenumber electrodelabel channels channelname "
         "channellabel channelindex channelno chanid chanindex "},
    [NCI_ROLE_DEPTH] = {"depth", " depth depths depthum ", ""},
    [NCI_ROLE_LAYER] = {"layer", " layer corticallayer ", ""},
    [NCI_ROLE_QUALITY] = {"quality", " quality unitquality ", " kslabel "},
    [NCI_ROLE_POPULATION] = {"population", " population ", ""},
    [NCI_ROLE_PROBE] = {"probe", " probe probeid probename probenumber ", ""},
    [NCI_ROLE_SHANK] = {"shank", " shank shankid shanknumber ", ""},
    [NCI_ROLE_TETRODE] = {"tetrode", " tetrode tetrodeid tetrodenumber tt electrodegroup ", ""},
    [NCI_ROLE_TIME] = {"time_s",
                       " time times spiketime spiketimes timestamp timestamps spiketimestamp "
                       "timeintrial trialtime relativetime timesincestimuluspresentationonset ",
                       " t ts spike spikes "},
    [NCI_ROLE_START] = {"start_time",
                        " starttime start starts starttimes timestart tstart trialstart "
                        "trialstarttime begin ",
                        " onset onsettime stimon stimonset stimulusonset from intervals0 "},
    [NCI_ROLE_STOP] = {"stop_time",
                       " stoptime stop stops stoptimes timestop tstop trialstop trialstoptime end "
                       "ends endtime timeend tend trialend trialendtime ",
                       " offset offsettime stimoff stimoffset stimulusoffset to intervals1 "},
    [NCI_ROLE_DURATION] = {"duration", " duration trialduration ", ""},
};

static const struct {
    const char *name;
    const char *wordings;
    double per_second;
} time_units[] = {
    [NCORR_TIME_AUTO] = {"seconds", "", 1},
    [NCORR_TIME_SECONDS] = {"seconds", " s sec secs second seconds ", 1},
    [NCORR_TIME_MILLISECONDS] = {"milliseconds", " ms msec msecs millisecond milliseconds ", 1e3},
    [NCORR_TIME_MICROSECONDS] = {"microseconds", " us usec microsecond microseconds ", 1e6},
    [NCORR_TIME_SAMPLES] = {"samples", " sample samples sampleindex samplenumber ticks ", 0},
};

const char *nci_role_name(nci_role role)
{
    return roles[role].name;
}

/* A name without case, spaces and punctuation; empty if it is too long to be a known one. */
static void make_key(nci_bytes name, char key[KEY_SIZE])
{
    size_t length = 0;
    for (size_t k = 0; k < name.size && length < KEY_SIZE; k++) {
        const nci_bytes rest = {name.data + k, name.size - k};
        const char c = nci_fold(name.data[k]);
        if (nci_starts_with(rest, "\u00b5") || nci_starts_with(rest, "\u03bc"))
            key[length++] = 'u';
        else if (nci_is_digit(c) || (c >= 'a' && c <= 'z'))
            key[length++] = c;
    }
    key[length < KEY_SIZE ? length : 0] = '\0';
}

static const char *find_word(const char *list, const char *key, size_t length)
{
    char word[KEY_SIZE + 2];
    (void)snprintf(word, sizeof word, " %.*s ", (int)length, key);
    return strstr(list, word);
}

static strength fit_wording(nci_role role, const char *key, size_t length)
{
    const char *found = find_word(roles[role].usual, key, length);
    if (found != NULL)
        return found == roles[role].usual ? EXACT : USUAL;
    return find_word(roles[role].weak, key, length) ? WEAK : NO_FIT;
}

static ncorr_time_unit parse_time_unit(const char *key)
{
    key += strncmp(key, "in", 2) == 0 ? 2 : 0;
    for (size_t unit = 0; unit < NCI_COUNT(time_units); unit++)
        if (find_word(time_units[unit].wordings, key, strlen(key)))
            return (ncorr_time_unit)unit;
    return NCORR_TIME_AUTO;
}

/* "times" is a plural and "time_s" a unit: a one-letter unit must stand apart or be a capital. */
static bool ends_in_plural(nci_bytes name)
{
    if (name.size < 2)
        return false;
    const char last = name.data[name.size - 1];
    const char before = name.data[name.size - 2];
    return (last == 's' && nci_fold(before) >= 'a' && nci_fold(before) <= 'z') ||
           (last == 'S' && before >= 'A' && before <= 'Z');
}

static strength fit_name(nci_bytes name, nci_role role, ncorr_time_unit *unit)
{
    char key[KEY_SIZE];
    make_key(name, key);
    const size_t length = strlen(key);
    const strength whole = fit_wording(role, key, length);
    *unit = NCORR_TIME_AUTO;
    if (role < NCI_ROLE_TIME || (whole != NO_FIT && ends_in_plural(name)))
        return whole;
    for (size_t stem = length; stem-- > 0;) {
        const strength found = stem > 0                ? fit_wording(role, key, stem)
                               : role == NCI_ROLE_TIME ? WEAK
                                                       : NO_FIT;
        if (found != NO_FIT && (*unit = parse_time_unit(key + stem)) != NCORR_TIME_AUTO)
            return found;
    }
    return whole;
}

ncorr_time_unit nci_time_unit_in_name(const char *name)
{
    char key[KEY_SIZE];
    size_t end = strlen(name);
    while (end > 0 && strchr(" )]", name[end - 1]) != NULL)
        end--;
    size_t start = end;
    while (start > 0 && strchr(" _([./-", name[start - 1]) == NULL)
        start--;
    make_key((nci_bytes){name + start, end - start}, key);
    ncorr_time_unit unit = parse_time_unit(key);
    if (unit == NCORR_TIME_AUTO)
        (void)fit_name(nci_bytes_of(name), NCI_ROLE_TIME, &unit);
    return unit;
}

/* The role whose name, or a usual wording of it, stands before the first "=" of `text`. */
static bool parse_role(const char *text, nci_role *out)
{
    const nci_bytes word = {text, strcspn(text, ",=")};
    ncorr_time_unit unit;
    for (size_t role = 0; role < NCI_COUNT(roles) && text[word.size] == '='; role++) {
        *out = (nci_role)role;
        if (word.size > 0 && fit_name(word, *out, &unit) >= USUAL && unit <= NCORR_TIME_SECONDS)
            return true;
    }
    return false;
}

ncorr_status nci_naming_parse(ncorr_context *ctx, nci_pool *pool, const char *text, nci_naming *out)
{
    *out = (nci_naming){0};
    if (text == NULL || *text == '\0')
        return NCORR_OK;
    NCI_ALLOC(ctx, pool, out->roles, strlen(text));
    NCI_ALLOC(ctx, pool, out->names, strlen(text));
    for (const char *end;; text = end + 1) {
        nci_listing known = {""};
        for (size_t role = 0; role < NCI_COUNT(roles); role++)
            nci_listing_add(&known, nci_bytes_of(roles[role].name));
        NCI_REQUIRE(ctx, parse_role(text, &out->roles[out->count]),
                    "the column '%.60s' is not given as ROLE=NAME; the roles are %s", text,
                    known.text);
        /* A name may hold commas, as long as no "=" comes before the next. */
        const char *name = strchr(text, '=') + 1;
        for (end = name + strcspn(name, ","); *end && end[1 + strcspn(end + 1, ",=")] != '=';)
            end += 1 + strcspn(end + 1, ",");
        NCI_ASSIGN_OR_RETURN(out->names[out->count],
                             nci_copy_text(ctx, pool, name, (size_t)(end - name)));
        out->count++;
        if (*end == '\0')
            return NCORR_OK;
    }
}

/* Whether the caller gave the column `name` this role or, with `other`, another one. */
static bool is_named(const nci_naming *naming, nci_bytes name, nci_role role, bool other)
{
    for (size_t k = 0; naming != NULL && k < naming->count; k++)
        if ((naming->roles[k] != role) == other &&
            nci_bytes_equal(name, nci_bytes_of(naming->names[k])))
            return true;
    return false;
}

static bool row_has(const nci_rows *row, const nci_naming *naming, nci_role role, bool by_wording)
{
    ncorr_time_unit unit;
    for (size_t c = 0; c < row->filled; c++) {
        const nci_bytes text = row->cells[c].text;
        if (text.size > 0 &&
            (is_named(naming, text, role, false) ||
             (by_wording && !nci_is_digit(text.data[0]) && fit_name(text, role, &unit) != NO_FIT)))
            return true;
    }
    return false;
}

bool nci_is_unit_header(const nci_rows *row, const void *naming)
{
    return row_has(row, naming, NCI_ROLE_UNIT, true);
}

bool nci_is_spike_header(const nci_rows *row, const void *naming)
{
    return nci_is_unit_header(row, naming) && row_has(row, naming, NCI_ROLE_TIME, true);
}

bool nci_is_trial_header(const nci_rows *row, const void *naming)
{
    return row_has(row, naming, NCI_ROLE_START,
                   row_has(row, naming, NCI_ROLE_STOP, true) ||
                       row_has(row, naming, NCI_ROLE_DURATION, true));
}

nci_match nci_find_role(const nci_header *header, nci_role role)
{
    const nci_match none = {.column = NCI_NO_COLUMN, .rival = NCI_NO_COLUMN};
    nci_match match = none;
    int best = 0;
    for (size_t c = 0; c < header->count; c++) {
        const nci_bytes name = nci_bytes_of(header->names[c]);
        if (name.size > 0 && is_named(header->naming, name, role, false))
            return (nci_match){c, NCI_NO_COLUMN,
                               role >= NCI_ROLE_TIME ? nci_time_unit_in_name(name.data)
                                                     : NCORR_TIME_AUTO,
                               .named = true};
        ncorr_time_unit unit;
        const strength fit = fit_name(name, role, &unit);
        if (fit == NO_FIT || is_named(header->naming, name, role, true))
            continue;
        /* Of the same time in two units, the one in seconds needs no rate. */
        const int score = 4 * (int)fit + (unit == NCORR_TIME_SECONDS) +
                          2 * (strcmp(name.data, roles[role].name) == 0);
        if (score > best)
            match = (nci_match){c, NCI_NO_COLUMN, unit, .weak = fit == WEAK};
        else if (score == best)
            match.rival = c;
        best = NCI_MAX(best, score);
    }
    return is_named(header->naming, nci_bytes_of(""), role, false) ? none : match;
}

bool nci_holds_unit_names(const char *column)
{
    char key[KEY_SIZE];
    make_key(nci_bytes_of(column), key);
    return strcmp(key, "unitname") == 0;
}

bool nci_may_be_site(const nci_header *header, size_t column)
{
    static const char *const stems[] = {"chan",   "elec",    "site",       "well",    "wire",
                                        "shank",  "probe",   "tetrode",    "array",   "group",
                                        "area",   "region",  "hemisphere", "session", "recording",
                                        "animal", "subject", "mouse",      "file",    "headstage"};
    const nci_bytes name = nci_bytes_of(header->names[column]);
    char key[KEY_SIZE];
    for (size_t k = 0; header->naming != NULL && k < header->naming->count; k++)
        if (strcmp(header->naming->names[k], name.data) == 0 ||
            (header->naming->names[k][0] == '\0' &&
             (header->naming->roles[k] == NCI_ROLE_CHANNEL ||
              fit_name(name, header->naming->roles[k], &(ncorr_time_unit){0}) != NO_FIT)))
            return false;
    make_key(name, key);
    for (size_t k = 0; k < NCI_COUNT(stems); k++)
        if (strstr(key, stems[k]) != NULL)
            return true;
    return false;
}

/* The name that the caller gave for the role, or NULL. */
static const char *given_name(const nci_naming *naming, nci_role role)
{
    for (size_t k = 0; naming != NULL && k < naming->count; k++)
        if (naming->roles[k] == role && naming->names[k][0] != '\0')
            return naming->names[k];
    return NULL;
}

nci_match nci_choose_role(ncorr_context *ctx, const nci_header *header, nci_role role)
{
    const nci_match match = nci_find_role(header, role);
    const char *given = given_name(header->naming, role);
    if (given != NULL && !match.named)
        nci_warn(ctx, "a table has no column '%.60s', so its %s is %s", given, roles[role].name,
                 match.column == NCI_NO_COLUMN ? "not known" : header->names[match.column]);
    if (match.rival != NCI_NO_COLUMN)
        nci_warn(ctx, "the columns '%s' and '%s' could both be %s; the first is used",
                 header->names[match.column], header->names[match.rival], roles[role].name);
    return match;
}

ncorr_status nci_require_role(ncorr_context *ctx, const nci_header *header, nci_role role,
                              nci_match *out)
{
    *out = nci_find_role(header, role);
    const char *given = given_name(header->naming, role), *name = roles[role].name;
    if (out->rival != NCI_NO_COLUMN)
        return NCI_BAD_FORMAT(
            ctx, "columns '%s' and '%s' could both be %s; choose one with --column %s=NAME",
            header->names[out->column], header->names[out->rival], name, name);
    if (out->column != NCI_NO_COLUMN) {
        (void)nci_choose_role(ctx, header, role);
        return NCORR_OK;
    }
    nci_listing present = {""};
    for (size_t c = 0; c < header->count; c++)
        nci_listing_add(&present, nci_bytes_of(header->names[c]));
    return NCI_BAD_FORMAT(
        ctx,
        "no column is named %.60s%s; choose one with --column %s=NAME. The header "
        "row has: %s",
        given ? given : name, given ? "" : " or the like", name,
        present.text[0] ? present.text : "no names");
}

ncorr_status nci_column_time_unit(ncorr_context *ctx, const char *const *names, nci_match match,
                                  int32_t option, ncorr_time_unit *out)
{
    const ncorr_time_unit given = (ncorr_time_unit)option;
    NCI_REQUIRE(ctx, !match.time_unit || !given || match.time_unit == given,
                "column '%s' is in %s, but the time unit was given as %s; rename the column or "
                "leave the unit out",
                names[match.column], time_units[match.time_unit].name, time_units[given].name);
    *out = match.time_unit ? match.time_unit : given ? given : NCORR_TIME_SECONDS;
    return NCORR_OK;
}

ncorr_status nci_per_second(ncorr_context *ctx, ncorr_time_unit unit, double sample_rate,
                            double *out)
{
    *out = unit == NCORR_TIME_SAMPLES ? sample_rate : time_units[unit].per_second;
    if (*out == 0)
        return NCI_BAD_FORMAT(ctx, "the times are in samples and the sample rate is not stated; "
                                   "give the sample rate");
    return NCORR_OK;
}
