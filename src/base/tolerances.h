/* Every tolerance that decides a result, as a multiple of the unit roundoff u.
 *
 * Each is a share of the size of the terms that a number was summed from, unless it says otherwise,
 * so none depends on units. The multiple is the growth of rounding errors that it allows for; 9e6 u
 * is 1e-9. Constants that only steer cost, pivoting or step sizes stay with their algorithms, and
 * the tolerances of other tools with the writers for those tools. */
#ifndef DAEX_BASE_TOLERANCES_H
#define DAEX_BASE_TOLERANCES_H

#define DAEX_UNIT_ROUNDOFF 0x1p-53
#define DAEX_ROUNDOFFS(count) ((count)*DAEX_UNIT_ROUNDOFF)

/* ---- When a sum is zero. That depends on how exact its terms are. ---- */

/* The terms are data, or products of two data, and each has been rounded a few times. Two times
 * are the same instant by this rule too. */
#define DAEX_CANCELLED DAEX_ROUNDOFFS(8)
/* The terms are those of a constraint at a computed point, which may miss it by this much. */
#define DAEX_CONSTRAINT_SLACK DAEX_ROUNDOFFS(256)
/* The terms came out of an elimination or a solve, which may have cost them four digits. */
#define DAEX_INSIGNIFICANT DAEX_ROUNDOFFS(8192)
/* Two routes have led to one value, each through a decoupling and a solve or a linear program. They
 * agree if they differ by less than this. */
#define DAEX_AGREEMENT DAEX_ROUNDOFFS(9e6)

/* ---- Rank decisions. A margin is a number over its own error, in linalg/stochastic.h. ---- */

/* Three samples may show an error that is ten times too small, but hardly a hundred times. */
#define DAEX_NOISE_MARGIN 100
/* A pivot with six good digits is a number. Between the two margins, the rank is undecided. */
#define DAEX_CLEAR_MARGIN 1e6
/* A kernel times its matrix may leave this much. More means that growth has drowned a pivot. */
#define DAEX_KERNEL_DEFECT DAEX_ROUNDOFFS(9e9)
/* A noisy entry of a solution is zeroed only below this share of the largest entry, since an
 * ill-conditioned solution is still the right one for exact data. */
#define DAEX_NEGLIGIBLE_ENTRY DAEX_ROUNDOFFS(9e5)
/* A pivot that has lost five digits to cancellation earns a warning, since data often has six. */
#define DAEX_THIN_PIVOT DAEX_ROUNDOFFS(9e10)
/* A term below this share of the coefficient that it was added to may have been taken for noise. */
#define DAEX_ABSORBED_TERM DAEX_ROUNDOFFS(100 * DAEX_NOISE_MARGIN)
/* The same against all the terms of the largest row in a sum of rows, which is a cautious measure.
 */
#define DAEX_ABSORBED_IN_CHAIN DAEX_ROUNDOFFS(10 * DAEX_NOISE_MARGIN)
/* Rounding alone seldom leaves a sum above its own error, so more is the trace of such a term. */
#define DAEX_TRACE_MARGIN 1

/* With a forced rank tolerance, the checks allow for what it neglects, but never for more than
 * this. */
#define DAEX_MOST_FORCED_ERROR 1e-2

/* The error that a computed constraint is allowed at most. One coefficient with few good digits is
 * a small one, and should not loosen the whole row by more than this. */
#define DAEX_MOST_ROW_ERROR DAEX_ROUNDOFFS(9e8)

/* ---- Solves and the decoupled system ---- */

/* A residual that iterative refinement in working precision cannot lower further. */
#define DAEX_REFINED_RESIDUAL DAEX_ROUNDOFFS(32)
/* A change below this ends refinement, and an entry that it shrinks to this share was noise. One
 * more step would square the share, which takes it below u. */
#define DAEX_REFINED_CHANGE DAEX_ROUNDOFFS(0x1p23)
/* The most that a decoupled system may leave in the DAE's equations: half of the digits. */
#define DAEX_MOST_RESIDUAL DAEX_ROUNDOFFS(9e7)
/* The most by which the explicit ODE's response may differ from the DAE's, as a share of that
 * response. A solve with the pencil magnifies the residual, so this is twenty times as much. */
#define DAEX_MOST_RESPONSE_ERROR (20 * DAEX_MOST_RESIDUAL)
/* An error that the data's last bits explain earns a warning. Past this, no verdict may rest on it.
 */
#define DAEX_MOST_EXCUSED_ERROR 1e-2
/* Up to this, the drift of an oscillation over the horizon earns a warning and no refusal. */
#define DAEX_SLIGHT_RESPONSE_ERROR (500 * DAEX_MOST_RESPONSE_ERROR)
/* Newton's method has converged at this residual, and then takes one more step. */
#define DAEX_NEWTON_RESIDUAL DAEX_ROUNDOFFS(900)
/* An equilibrium is unstable if the real part of an eigenvalue is above this share of its size.
 * Rounding splits a double eigenvalue by the square root of u, and this is a hundred times that. */
#define DAEX_UNSTABLE_SHARE DAEX_ROUNDOFFS(9e9)
/* The most by which a range at t = 0 may move with the last bits of the data, as a share of its
 * size plus this floor, which is a share of the largest in balanced units. */
#define DAEX_MOST_RANGE_ERROR (5 * DAEX_MOST_RESIDUAL)
#define DAEX_RANGE_FLOOR 1e-4

/* ---- Integration. A step's error is one of truncation, so its bound is far above u. ---- */

/* For Radau's estimate, the highest term of its collocation polynomial. The error is some 50 times
 * smaller within a step, and far smaller at its end, so it is about DAEX_AGREEMENT. */
#define DAEX_RADAU_TOLERANCE 1e-7
/* The most by which the terms of x = T xi + F u may exceed x: for the exponential, which then keeps
 * half of the digits, and for Radau, whose error in T xi is far above u. */
#define DAEX_MOST_CANCELLATION (DAEX_MOST_RESIDUAL / DAEX_UNIT_ROUNDOFF)
#define DAEX_MOST_RADAU_CANCELLATION 1e3
/* For the local error of IDA, and the loosest that it is relaxed to, with a warning. */
#define DAEX_IDA_TOLERANCE 1e-9
#define DAEX_LOOSEST_IDA_TOLERANCE (1e4 * DAEX_IDA_TOLERANCE)
/* A state's error is measured against its size, or a floor: this share of what could move it. Times
 * IDA's tolerance, that is ninety times the rounding error. */
#define DAEX_FLOOR_SHARE 1e-5
/* A run is repeated if a floor was above both of these shares: of the size that its state reached,
 * and of what could move the state in one step. */
#define DAEX_MOST_FLOOR_SHARE 1e-2
#define DAEX_MOST_NOISE_FLOOR_SHARE (10 * DAEX_FLOOR_SHARE)
/* A state below this share of the largest, in balanced units, earns no further run. */
#define DAEX_NEGLIGIBLE_STATE (DAEX_UNIT_ROUNDOFF * DAEX_UNIT_ROUNDOFF)
/* A state that has died down has its error measured against this many times its recent size. */
#define DAEX_RECENT_SIZES 10
/* Below this share of that measure, a state has three digits left. If its own equation then makes
 * it grow by this many powers of e, the run gets a warning. */
#define DAEX_LOST_SHARE (1e3 * DAEX_IDA_TOLERANCE)
#define DAEX_MOST_LOST_GROWTH 5
/* The most that an input, a sine or a cosine turns in one step of IDA, in radians. A parabola then
 * finds the height of a peak to about 1e-7. */
#define DAEX_MOST_STEP_ANGLE 0.25
/* A term is searched for pulses if an exponent changes by more than this in a step, or a divisor or
 * the operand of abs or a root by this share. */
#define DAEX_SMOOTH_CHANGE 0.02
/* A step ends where its prediction misses the equations by this many times IDA's tolerance. A good
 * prediction of order 5 misses by up to 6 times. */
#define DAEX_MOST_DEFECT 10
/* A horizon within this many steps of a whole number of them is that number. The quotient of up to
 * 1e8 steps is wrong by 1e8 u, and this is ninety times as much. */
#define DAEX_WHOLE_STEPS DAEX_ROUNDOFFS(9e9)
/* A netlist's switch closes only above its threshold, but a guard is due at equality. So with no
 * hysteresis it closes this many volts or amperes later, which is the least that SPICE resolves.
 * A diode in a circuit at rest would otherwise close and open without end. */
#define DAEX_CLOSING_MARGIN 1e-12
/* A simulated input may pass a bound by this much, since it has been through an exponential. */
#define DAEX_INPUT_SLACK DAEX_ROUNDOFFS(9e7)
/* A guard is 0 within DAEX_INSIGNIFICANT of its terms, or within Radau's estimate of its error, up
 * to this share. A variable that changes by less of its largest value has not jumped. */
#define DAEX_RADAU_GUARD_ERROR (DAEX_RADAU_TOLERANCE / 10)
/* A guard that comes that near to 0 and does not pass has touched it, if at its pace it would have
 * moved by this share of its terms since the last jump. A decay towards 0 is far slower by then. */
#define DAEX_TOUCHING_PACE 1e-4
/* Samples that do not resolve a guard still rule a switch out, if they stay below 0 by this many
 * times their last Chebyshev coefficients. An unresolved wave shows a tenth of its height there. */
#define DAEX_UNRESOLVED_MARGIN 1e3

/* ---- Verdicts. The shares are of the largest size that a row's terms have had. ---- */

/* Two sets this near have met. It is a hundredth of what the simplex method resolves in one run. */
#define DAEX_SETS_TOUCH DAEX_ROUNDOFFS(9e4)
/* A side of an unsafe set does not hold anyway once it is missed by the first multiple of its
 * rounding error, or passed by the second, which is wide since a bound on it may be loose. */
#define DAEX_FLAT_BELOW 10
#define DAEX_FLAT_ABOVE 1e4
/* A replayed witness may miss a constraint by a thousand times the integrator's error. */
#define DAEX_WITNESS_MISS (1e3 * DAEX_AGREEMENT)
/* A proof looks for a witness of an equality once a run comes this near it. */
#define DAEX_EQUALITY_GIVE (DAEX_WITNESS_MISS / 100)
/* A witness may differ this much from the search, as long as it ends inside the set all the same.
 */
#define DAEX_WITNESS_DISAGREEMENT (1e6 * DAEX_AGREEMENT)

/* ---- Whether the step of a verification is too long. These are choices, far above u. ---- */

/* A step times a rate. Instants this near miss the peak of an oscillation by half a percent. */
#define DAEX_SHORT_STEP 0.2
/* Less than this share of a row's range, hidden between the instants, earns no warning. A witness
 * may miss its set by as much. */
#define DAEX_HIDDEN_SHARE DAEX_WITNESS_MISS
/* What is hidden is estimated from samples, which may show only half of it. */
#define DAEX_HIDDEN_SAFETY 2

/* ---- Exact reduction ---- */

/* The error that each entry of a model is taken to have: 32 units in its last place. */
#define DAEX_ENTRY_ERROR DAEX_ROUNDOFFS(64)
/* That of a constraint of the DAE, which has been through one elimination. */
#define DAEX_CONSTRAINT_ERROR (8 * DAEX_ENTRY_ERROR)
/* That of each term in a solve with the resolvent. */
#define DAEX_RESOLVENT_ERROR (512 * DAEX_ENTRY_ERROR)
/* A relation among r rows may miss by r^2 times DAEX_ENTRY_ERROR, and never by more than 128 may.
 */
#define DAEX_WORST_RELATION (128 * 128 * DAEX_ENTRY_ERROR)
/* The residual of a solve only samples its backward error, so it counts this many times. */
#define DAEX_RESIDUAL_WEIGHT 1024
/* The loss of a sum is sum |term| / |sum|. Below this loss, the decoupling either takes the
 * rounding noise for zero or reports that the rank is undecided. */
#define DAEX_HARMLESS_LOSS (DAEX_CLEAR_MARGIN / DAEX_NOISE_MARGIN)

/* ---- Abstraction ---- */

/* The least tolerance. The error of the ODE's response alone takes a fifth of this. */
#define DAEX_LEAST_ABSTRACTION 1e-6

/* ---- Proper orthogonal decomposition ---- */

/* A simulation's error is at least these shares of the largest singular value of its snapshots, and
 * of the norm of its states. No mode is taken from below them. */
#define DAEX_POD_MOTION_NOISE (DAEX_AGREEMENT / 10)
#define DAEX_POD_STATE_NOISE (DAEX_AGREEMENT / 100)
/* Two values of a run that differ by less are one: an input is constant, or a start is centred. */
#define DAEX_POD_SAME_VALUE DAEX_INSIGNIFICANT

/* ---- Underflow. These are absolute, and keep out subnormal numbers, which are slow. ---- */

/* A product of two smaller numbers is subnormal. */
#define DAEX_TINY_FACTOR 0x1p-500
/* A smaller coefficient may fall below that on its way through a step, and so earns a warning. */
#define DAEX_TINY_COEFFICIENT 1e-100
/* The rounding errors of a smaller sum, and their own errors, would underflow. */
#define DAEX_TINY_SUM 0x1p-900

#endif
