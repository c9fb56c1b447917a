#pragma once

// Every statistical constant. vignette("method") shows where each enters, and
// bench/constants.R what halving or doubling it does.

namespace vrmom {

// Findings.

// The chance that honest sites get a finding of any one kind.
constexpr double kFalseFindings = 0.01;
// The level of a finding's side conditions, and of an odd baseline, which is
// only reported.
constexpr double kClearChance = 0.05;
// Honest sites' SDs of a column differ by less than this factor; a change of
// unit is by more. Its square bounds a column's curvature and a claimed size.
constexpr double kUnitFactor = 3;
// A missing-value code lies at least this many SDs from the real values.
constexpr double kCodeGap = 0.5;
// A code bears on the model once it holds this share of its column's variance.
constexpr double kBearingShare = 0.05;

// The screen.

// The chance that honest sites lose one of their number as far from the rest.
constexpr double kFalseAlarms = 0.01;
// The same for a group. It is less, as a mistake then costs many sites.
constexpr double kFalseGroups = 0.003;
// Groups are sought only where the sites' estimates are less skewed than this.
constexpr double kMostSkewness = 1.5;
// The share of its own variance that excuses a site's distance. At a half, one
// wild row is never far, and normal rows, whose variances are alike, excuse
// nothing.
constexpr double kExcusedShare = 0.5;
// How far a gradient's change may miss what its curvature foretold, as a share
// of it: for a quadratic loss; where the curvature is exact and is known at
// both ends of the move; and otherwise.
constexpr double kQuadraticSlack = 0.01;
constexpr double kExactSlack = 0.5;
constexpr double kRoughSlack = 3;

// The estimate.

// The width of the bounded score, in a site's SDs. Narrower gives liars less
// pull; at 0.7 the score still has 91% of the mean's efficiency.
constexpr double kScoreWidth = 0.7;
// The chance that a coefficient of honest sites is moved off the pooled fit.
constexpr double kFalseMoves = 0.01;

// Variances and intervals.

// A sum of fewer rows than this is not near normal, and a sandwich that rests
// on fewer is too noisy to be believed when it is below the model's variance.
constexpr double kFewRows = 30;
// A site's spread counts up to this many times what the screen excused.
constexpr double kWidestSpread = 4;
// The share of a tolerant interval's error rate that is spent on setting sites
// aside as far. The rest goes to the test of the scores.
constexpr double kFarShare = 0.04;
// The width of that test's score where sites may differ. Its scale is then an
// upper bound, which this brings back to about a site's SD.
constexpr double kTolerantWidth = 0.4;
// The bias, in standard errors, that skewness may give a bounded score.
constexpr double kSkewBias = 0.25;
// The bias, in standard errors, that small sites' own intercepts may give a
// slope without a warning. A 95% interval then still covers 94%.
constexpr double kSmallSiteBias = 0.25;

// The rounds.

// Within this many standard errors Newton's method needs no watching.
constexpr double kSettled = 3;
// Curvature and spread are asked for again once a coefficient has moved this
// many tolerances, in standard errors, or the fitted values this many, in
// residual SDs.
constexpr double kStaleErrors = 2000;
constexpr double kStaleResiduals = 10;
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
// Each lambda on the path is this share of the last.
constexpr double kPathRatio = 0.8;

}  // namespace vrmom
