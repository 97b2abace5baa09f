// Sizes a frame, and writes the sized model if a second file is named.
//   size_frame roof1955.json [sized.json]

#include <stdio.h>
#include <stdlib.h>

#include "bldopt.h"

static bool show_progress(void *context, size_t analyses, const BldoptSummary *best) {
    if (analyses % 25 == 0) fprintf(context, "%zu analyses: mass %.0f\n", analyses, best->mass);
    return true;
}

// False on failure, with a message in `error`.
static bool save(const BldoptFrame *frame, const BldoptAnalysis *analysis, const char *path,
                 BldoptError *error) {
    size_t members = 0, bytes = 0;
    BldoptFrame *sized = NULL;
    bldopt_frame_count(frame, BLDOPT_FRAME_LIST_MEMBERS, &members, NULL);
    size_t *design = calloc(members, sizeof *design);
    bool is_done = !bldopt_analysis_design(analysis, design, members, NULL, error) &&
                   !bldopt_frame_with_design(frame, design, members, &sized, error) &&
                   !bldopt_frame_to_json(sized, NULL, 0, &bytes, error);
    char *text = malloc(bytes);
    is_done = is_done && !bldopt_frame_to_json(sized, text, bytes, NULL, error);
    if (is_done) {
        FILE *file = fopen(path, "w");
        is_done = file && fputs(text, file) != EOF;
        if (file && fclose(file)) is_done = false;
        if (!is_done) snprintf(error->message, sizeof error->message, "cannot write %s", path);
    }
    free(text);
    free(design);
    bldopt_frame_free(sized);
    return is_done;
}

int main(int count, char **arguments) {
    if (count < 2 || count > 3) {
        fprintf(stderr, "usage: %s MODEL.json [SIZED.json]\n", arguments[0]);
        return 2;
    }
    BldoptError error;
    BldoptFrame *frame = NULL;
    BldoptSolver *solver = NULL;
    BldoptAnalysis *analysis = NULL;
    BldoptSizingOptions options = {.progress = show_progress, .context = stderr};
    BldoptSummary summary;
    char unit[16];
    int status = 2;

    if (bldopt_frame_load(arguments[1], &frame, &error) ||
        bldopt_frame_text(frame, BLDOPT_FRAME_LIST_UNITS, 2, unit, sizeof unit, NULL, &error) ||
        bldopt_solver_new(frame, 0, &solver, &error) ||
        bldopt_solver_size(solver, &options, &analysis, &error) ||
        bldopt_analysis_summary(analysis, &summary, &error) ||
        (count == 3 && !save(frame, analysis, arguments[2], &error))) {
        fprintf(stderr, "error: %s\n", error.message);
    } else {
        printf("%s: mass %.0f %s, utilisation %.4f\n",
               summary.is_feasible ? "feasible" : "not feasible", summary.mass, unit,
               summary.max_utilisation);
        status = summary.is_feasible ? 0 : 1;
    }
    bldopt_analysis_free(analysis);
    bldopt_solver_free(solver);
    bldopt_frame_free(frame);
    return status;
}
