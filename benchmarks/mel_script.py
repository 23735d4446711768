"""What a user would write instead of gabor bands: python mel_script.py NAME.wav... writes each out.NAME.npy."""

import sys
from pathlib import Path

import numpy as np


def main(names):
    import librosa

    for name in names:
        samples, rate = librosa.load(name, sr=None)
        np.save(f"out.{Path(name).stem}.npy", librosa.feature.melspectrogram(y=samples, sr=rate))


if __name__ == "__main__":
    main(sys.argv[1:])
