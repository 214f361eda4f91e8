"""Checks implicit.mat and explicit.mat against the equations in saved_forms_give_the_model."""
import numpy as np
from scipy.io import loadmat
from scipy.sparse import issparse

Matrices = dict[str, np.ndarray]
u = np.array([[0.7]])


def load(path: str) -> Matrices:
    return {k: v.toarray() if issparse(v) else v for k, v in loadmat(path).items()}


def terms(m: Matrices, a: np.ndarray) -> np.ndarray:
    names = {"a": lambda k: a[k - 1, 0], "sin": np.sin}
    return np.array([[eval(str(cell[0][0]), names)] for cell in m["terms"]])


def check(state: np.ndarray, rate: np.ndarray, out: np.ndarray) -> None:
    (x, y, z), (dx, dy, dz) = state[:, 0], rate[:, 0]
    np.testing.assert_allclose(
        [dx + dy, dz, x - 3 * y, out[0, 0]], [2 - x * z, 0.7 - np.sin(x + y) / z, 1.7, x + 5]
    )


xp = np.array([[0.3], [1.9]])

m = load("implicit.mat")
xq = np.linalg.solve(m["Eq"], m["Aq"] @ xp + m["Bq"] @ u + m["cq"])
assert not m["Wq"].any()
g = terms(m, m["Gp"] @ xp + m["Gq"] @ xq + m["Gu"] @ u + m["G1"])
rate = np.linalg.solve(m["Ep"], m["Ap"] @ xp + m["Bp"] @ u + m["cp"] + m["Wp"] @ g)
state = m["Mp"] @ xp + m["Mq"] @ xq
np.testing.assert_allclose(m["Lp"] @ state, xp)
check(state, m["Mp"] @ rate, m["Cp"] @ xp + m["Cq"] @ xq + m["D"] @ u + m["cy"])

m = load("explicit.mat")
g = terms(m, m["Gp"] @ xp + m["Gu"] @ u + m["G1"])
state = m["T"] @ xp + m["F0"] @ u + m["cx"] + m["Wx"] @ g
rate = m["Ap"] @ xp + m["Bp"] @ u + m["cp"] + m["Wp"] @ g
check(state, m["T"] @ rate, m["C"] @ state + m["D"] @ u + m["cy"])
