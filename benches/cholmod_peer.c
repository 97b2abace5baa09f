// CHOLMOD's supernodal factorisation of one matrix, analysed once. cholmod_peer.py builds this.

#include <cholmod.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    cholmod_common common;
    cholmod_sparse lower;
    cholmod_factor *factor;
    cholmod_dense *solution, *work[2];
} Peer;

// The arrays are the lower triangle by columns, and must outlive the peer. Unless `is_ordered`, it
// takes the best of its orderings: minimum degree, METIS and its own nested dissection.
Peer *peer_new(int size, int *starts, int *rows, double *values, int is_ordered) {
    Peer *peer = calloc(1, sizeof *peer);
    cholmod_common *common = &peer->common;
    cholmod_start(common);
    common->supernodal = CHOLMOD_SUPERNODAL;
    common->nmethods = is_ordered ? 1 : 4;
    if (is_ordered) common->method[0].ordering = CHOLMOD_NATURAL;
    peer->lower = (cholmod_sparse){
        .nrow = size, .ncol = size, .nzmax = starts[size], .p = starts, .i = rows, .x = values,
        .stype = -1, .itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE,
        .sorted = 1, .packed = 1};
    peer->factor = cholmod_analyze(&peer->lower, common);
    return peer;
}

// Factorises, and solves for `count` columns of loads. Returns the solution, or NULL.
double *peer_solve(Peer *peer, double *loads, int count) {
    size_t size = peer->lower.nrow;
    cholmod_dense given = {.nrow = size, .ncol = count, .nzmax = size * count, .d = size,
                           .x = loads, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE};
    int is_solved = cholmod_factorize(&peer->lower, peer->factor, &peer->common) &&
                    peer->common.status == CHOLMOD_OK &&
                    cholmod_solve2(CHOLMOD_A, peer->factor, &given, NULL, &peer->solution, NULL,
                                   &peer->work[0], &peer->work[1], &peer->common);
    return is_solved ? peer->solution->x : NULL;
}

double peer_flops(Peer *peer) { return peer->common.fl; }
double peer_entries(Peer *peer) { return peer->common.lnz; }
double peer_peak_bytes(Peer *peer) { return peer->common.memory_usage; }
