"""Simulated tracks, and their fit with a learned model."""

import numpy as np

import tvar


def fit(table, **options):
    known = ["track", "frame", "time", "x", "y", "group"]
    times = "exact" if "time" in table else "regular"
    tracks = tvar.read_tracks(table[table.columns.intersection(known)], dt=1, times=times)
    return tvar.infer_tracks(tracks, model="auto", progress=False, **options)


def tracks_of(q, sigma, tracks=20, steps=80, seed=0, noise=0.0, **blemishes):
    shape = np.broadcast_shapes(np.shape(q), np.shape(sigma), (tracks, steps))
    return tvar.simulate_tracks(
        np.broadcast_to(q, shape),
        sigma,
        position_noise=noise,
        blemishes=tvar.Blemishes(**blemishes),
        seed=seed,
    )
