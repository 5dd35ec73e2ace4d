"""Fit the format's tables to example pictures. Coding never runs this; a new format version would."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from navstream.media.picture import Picture
from navstream.merge_frame.arrays import Bytes, Shorts
from navstream.merge_frame.coder import (
    FEATURES,
    HEAD_ONE,
    HEADS,
    HIDDEN,
    HIDDEN_ONE,
    SUBJECTS,
    TRACE,
    TRACE_BYTES,
    VALUES,
)
from navstream.merge_frame.loop_filter import CLASSES, TERMS, WEIGHT_BITS, classify, corrections
from navstream.merge_frame.payload import write_planes
from navstream.merge_frame.reference import QuantisedPlane, centred, quantise, unfiltered
from navstream.merge_frame.tables import Tables

Floats = NDArray[np.float32]

_EPOCHS = 4
_RATE, _HEAD_RATE, _DECAY = 0.6, 0.3, 0.01


@dataclass(frozen=True)
class Example:
    source: Picture
    decoded_intra: Picture
    predictions: Sequence[Picture]
    step: int


def fit_tables(examples: Sequence[Example]) -> Tables:
    single, shared = [], []
    for example in examples:
        targets, count = quantise(example.decoded_intra, example.step), len(example.predictions)
        single += [trace_payload(targets, [each], example.step) for each in example.predictions]
        for size in range(2, count + 1):
            shared.append(trace_payload(targets, example.predictions[:size], example.step))
    embeddings, heads = zip(
        *(fit_networks(np.concatenate(traces)) for traces in (single, shared)), strict=True
    )
    return Tables(fit_filter(examples), np.stack(embeddings), np.stack(heads))


def fit_filter(examples: Sequence[Example]) -> Shorts:
    """Ridge regression of luma's error on the filter's terms, class by class."""
    products, pulls = np.zeros((CLASSES, TERMS, TERMS)), np.zeros((CLASSES, TERMS, 1))
    for example in examples:
        step = example.step
        for turns in range(2):  # so that the filter favours no direction
            intra = example.decoded_intra
            luma = quantise(intra.with_planes(np.rot90(plane, turns) for plane in intra.planes), step)[0]
            samples = unfiltered(luma)
            classes = classify(samples, step)
            units = np.eye(TERMS, dtype=np.int16)[:, None]
            terms = np.stack(
                [corrections(samples, luma.shapes, step, 0 * classes, unit) for unit in units], -1
            )
            errors = 8 * (centred(np.rot90(example.source.y, turns)) + 128) - samples
            sample_classes = classes.repeat(4, axis=0).repeat(4, axis=1)
            for n in range(CLASSES):
                chosen = sample_classes == n
                inputs = terms[chosen] / step
                products[n] += inputs.T @ inputs
                pulls[n, :, 0] += inputs.T @ errors[chosen] / step
    weights = np.linalg.solve(products + np.eye(TERMS), pulls)[..., 0]
    return np.rint(weights * (1 << WEIGHT_BITS)).astype(np.int16)


def fit_networks(trace: Bytes) -> tuple[NDArray[np.int8], Shorts]:
    """Minimise the traced decisions' code length, by AdaGrad with a falling rate."""
    random, count = np.random.default_rng(0), len(SUBJECTS)
    # A feature's values start alike, and so do a network's heads, so that the rare ones stay harmless.
    embeddings = random.normal(0, 0.05, (count, FEATURES, 1, HIDDEN)).repeat(VALUES, 2).astype(np.float32)
    heads = random.normal(0, 0.3, (count, 1, HIDDEN)).repeat(HEADS, 1).astype(np.float32)
    embedding_sums, head_sums = (np.full(table.shape[:-1], 10, np.float32) for table in (embeddings, heads))
    for epoch in range(_EPOCHS):
        rates = (_RATE * (1 - np.linspace(epoch, epoch + 1, len(trace)) / _EPOCHS)).astype(np.float32)
        _descend(trace[random.permutation(len(trace))], rates, embeddings, heads, embedding_sums, head_sums)
    return (
        np.rint(embeddings * HIDDEN_ONE).clip(-127, 127).astype(np.int8),
        np.rint(heads * HEAD_ONE).clip(-32767, 32767).astype(np.int16),
    )


@njit(cache=True, nogil=True, fastmath=True)
def _descend(
    trace: Bytes, rates: Floats, embeddings: Floats, heads: Floats, embedding_sums: Floats, head_sums: Floats
) -> None:
    units = heads.shape[-1]
    hidden, gradient = np.empty(units, np.float32), np.empty(units, np.float32)
    for n, row in enumerate(trace):
        subject, head, bit = row[FEATURES], row[FEATURES + 1], row[FEATURES + 2]
        hidden[:] = 0
        for feature in range(FEATURES):
            for unit in range(units):
                hidden[unit] += embeddings[subject, feature, row[feature], unit]
        hidden[0] = 1
        weights, logit = heads[subject, head], 0.0
        for unit in range(units):
            hidden[unit] = max(hidden[unit], 0)
            logit += hidden[unit] * weights[unit]
        error = np.float32(bit - 1 / (1 + np.exp(-min(max(logit, -15), 15))))
        if abs(error) < 0.01:  # most decisions are near certain, so one in eight stands for them all
            if n & 7:
                continue
            error *= np.float32(8)

        head_sums[subject, head] += error * error
        rate = np.float32(_HEAD_RATE * rates[n] / np.sqrt(head_sums[subject, head]))
        decay = np.float32(_DECAY * error * error)
        for unit in range(units):
            gradient[unit] = error * weights[unit] * (hidden[unit] > 0)
            weights[unit] += rate * (error * hidden[unit] - decay * weights[unit])
        for feature in range(FEATURES):
            embedding_sums[subject, feature, row[feature]] += error * error
            rate = np.float32(rates[n] / np.sqrt(embedding_sums[subject, feature, row[feature]]))
            embedding = embeddings[subject, feature, row[feature]]
            for unit in range(units):
                embedding[unit] += rate * (gradient[unit] - decay * embedding[unit])


def trace_payload(targets: Sequence[QuantisedPlane], predictions: Sequence[Picture], step: int) -> Bytes:
    """The decisions that `encode_payload` would code, one to a row."""
    _, data = write_planes(TRACE, targets, predictions, step, capacity=TRACE_BYTES * predictions[0].y.size)
    return data.reshape(-1, TRACE_BYTES)
