"""ATMS's BUFR, read and written by ecCodes."""

import eccodes
import numpy as np

HEAD = """satelliteIdentifier centre subCentre satelliteInstruments satelliteClassification year month day hour minute
second orbitNumber scanLineNumber fieldOfViewNumber granuleLevelQualityFlags scanLevelQualityFlags geolocationQuality
latitude longitude height satelliteZenithAngle bearingOrAzimuth solarZenithAngle solarAzimuth""".split()
PER_CHANNEL = """channelNumber satelliteChannelCentreFrequency satelliteChannelBandWidth antennaPolarization
antennaTemperature brightnessTemperature noiseEquivalentDeltaTemperatureWhileViewingColdTarget
noiseEquivalentDeltaTemperatureWhileViewingWarmTarget channelDataQualityFlags""".split()


def column(message, key):
    values = eccodes.codes_get_double_array(message, key)
    values = np.where(values == eccodes.CODES_MISSING_DOUBLE, np.nan, values)
    return np.broadcast_to(values, eccodes.codes_get(message, "numberOfSubsets"))


def decode(path):
    """Each key by subset, or by subset and channel."""
    messages = []
    with open(path, "rb") as file:
        while message := eccodes.codes_bufr_new_from_file(file):
            eccodes.codes_set(message, "skipExtraKeyAttributes", 1)
            eccodes.codes_set(message, "unpack", 1)
            keys = {key: column(message, f"#1#{key}") for key in HEAD}
            keys["compressedData"] = column(message, "compressedData")
            for key in PER_CHANNEL:
                keys[key] = np.column_stack([column(message, f"#{at}#{key}") for at in range(1, 23)])
            messages.append(keys)
            eccodes.codes_release(message)
    return {key: np.concatenate([keys[key] for keys in messages]) for key in messages[0]}


def one_message(keys, compressed, update):
    message, subsets = eccodes.codes_bufr_new_from_samples("BUFR4"), len(keys["year"])
    for key, value in {
        "numberOfSubsets": subsets,
        "compressedData": compressed,
        "updateSequenceNumber": update,
    }.items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_array(message, "inputExtendedDelayedDescriptorReplicationFactor", [22] * subsets)
    eccodes.codes_set(message, "unexpandedDescriptors", 310061)
    for key in HEAD + PER_CHANNEL:
        values = np.nan_to_num(keys[key], nan=eccodes.CODES_MISSING_DOUBLE).reshape(subsets, -1)
        if compressed:
            for rank, own in enumerate(values.T, 1):
                eccodes.codes_set_double_array(message, f"#{rank}#{key}", own.tolist())
        else:
            for rank, value in enumerate(values.ravel(), 1):
                eccodes.codes_set(message, f"#{rank}#{key}", float(value))
    eccodes.codes_set(message, "pack", 1)
    return eccodes.codes_get_message(message)


def encode(keys, size=192, compressed=1, update=0):
    """In messages of `size` subsets."""
    parts = ({key: values[at : at + size] for key, values in keys.items()} for at in range(0, len(keys["year"]), size))
    return b"".join(one_message(part, compressed, update) for part in parts)


def synop():
    return eccodes.codes_get_message(eccodes.codes_bufr_new_from_samples("BUFR4"))
