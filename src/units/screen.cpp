#include "core/screen/screen.cpp"

#include "core/screen/claims.cpp"
#include "core/screen/consistency.cpp"
#include "core/screen/directions.cpp"
#include "core/screen/estimates.cpp"
#include "core/screen/groups.cpp"
#include "core/screen/site_sums.cpp"
#include "core/screen/votes.cpp"
