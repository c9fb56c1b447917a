#pragma once

// Every constant that bears on which sites are used, on what is said of them,
// or on where the rounds stop. vignette("method") shows where each enters.

namespace vrmom {

// Findings.

// The chance that honest sites get a finding of any one kind, and that the fit
// shows an effect of a finding that has none.
constexpr double kFalseFindings = 0.01;
// The level of side conditions, of a group among alike sites, and of an odd
// baseline, which is only reported.
constexpr double kClearChance = 0.05;
// Honest sites' SDs of a column differ by less than this factor; a change of
// unit is by more. Its square bounds a size that is merely claimed.
constexpr double kUnitFactor = 3;
// A missing-value code lies at least this many SDs from the real values.
constexpr double kCodeGap = 0.5;
// And more than this many steps between discrete values, so that a step is no
// gap and a skipped value is one.
constexpr double kCodeSteps = 1.5;

// The screen.

// The chance that alike sites lose one of their number as far from the rest.
constexpr double kFalseAlarms = 0.01;
// Where sites may differ, a distance is gross if differences with the tails of
// Student's law on this many degrees of freedom would seldom give it.
constexpr double kTailDegrees = 3;
// How much sites differ is given the benefit of the doubt, by this many of its
// standard errors.
constexpr double kDoubt = 1;
// The share of its own variance that excuses a site's distance. At a half, one
// wild row is never far, and normal rows, whose variances are alike, excuse
// nothing.
constexpr double kExcusedShare = 0.5;
// Sites that are flagged no longer set the standard, which may flag others. The
// screen looks this many times.
constexpr int kMostPasses = 3;
// Groups are sought only where the sites' estimates are less skewed than this.
constexpr double kMostSkewness = 1.5;
// Beside a curvature this many times theirs, the others' is lost in rounding.
constexpr double kOverwhelming = 1e10;
// How far a gradient's change may miss what its curvature foretold, as a share
// of it: for a quadratic loss; where the curvature is exact and is known at
// both ends of the move; and otherwise.
constexpr double kQuadraticSlack = 0.01;
constexpr double kExactSlack = 0.5;
constexpr double kRoughSlack = 3;
// A miss of this share of a site's sampling noise could do no harm.
constexpr double kHarmlessMiss = 0.01;
// The typical curvature is found when, in every direction, the sites' mean
// share of their sum with it is this near a half.
constexpr double kTypicalSlack = 0.05;

// The leash.

// The chance that honest sites are moved off the pooled fit.
constexpr double kFalseMoves = 0.01;
// The width of the anchor's score, in a site's SDs, where sites may differ.
// Among alike sites it is 1, as in the paper.
constexpr double kWideScore = 4;

// Variances and intervals.

// A sum of fewer rows than this is not near normal, and a sandwich that rests
// on fewer is too noisy to be believed when it is below the model's variance.
constexpr double kFewRows = 30;
// The share of a tolerant interval's error rate that is spent on setting sites
// aside as far. The rest goes to the test of the scores.
constexpr double kFarShare = 0.04;
// The width of that test's score where sites may differ. Its scale is then an
// upper bound, which this brings back to about a site's SD.
constexpr double kTolerantWidth = 0.4;
// The bias, in standard errors, that skewness or small sites' own intercepts
// may give without a word. A 95% interval then still covers 94%.
constexpr double kHarmlessBias = 0.25;

// The rounds.

// A start is given up if the first step moves the linear predictor by more.
constexpr double kPoorStart = 0.5;
// Within this many standard errors Newton's method needs no watching.
constexpr double kSettled = 3;
// Separation: the curvature along the steps has faded to this share of its
// first value, and the loss has as little left to gain.
constexpr double kFaded = 1e-4;

// Trips.

// A site's first message is measured at its own fit, shrunk as if the effect of
// one SD of a column, and the baseline's distance from a rough guess, had these
// SDs on the scale of the link. They bear on the trips, and not on the
// estimate.
constexpr double kUsualEffect = 0.3;
constexpr double kUsualBaseline = 2;
// By default the trips stop once another could move no coefficient by this many
// standard errors, which is too little to change what an interval covers.
constexpr double kTripTolerance = 0.05;
// A step may be the last only if it is under this many tolerances, as the
// screen and the variances are those of the point that it starts from.
constexpr double kLastStep = 25;
// Steps foretell the next only while the curvature changes by under this share.
constexpr double kLastBend = 0.25;

// Penalised fits.

// The chosen lambda lets a null coefficient in with this chance, even when this
// share of the sites pushes it as hard as the score allows.
constexpr double kFalseSelection = 0.05;
constexpr double kAssumedLiars = 0.15;
// Within this ratio of the median, a site's scale of a column is never capped.
constexpr double kUsualScale = 1.25;
// Each lambda on the path is this share of the last.
constexpr double kPathRatio = 0.8;

}  // namespace vrmom
