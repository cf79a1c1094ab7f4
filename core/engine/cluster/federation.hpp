#pragma once

#include <string>
#include <utility>

#include "core/engine/cluster/inquiry.hpp"
#include "core/engine/cluster/peers.hpp"
#include "core/engine/planner.hpp"

// The asking side of a cluster. Each of these may throw `Meeting::Outdated`.
namespace weir {

/// As `plan` does, with the first source that every partition has, and the stream's time. The plan
/// must not outlive the meeting.
std::pair<Plan, Instant> plan_across(Meeting& meeting, const Query& query,
                                     const Environment& environment);

/// The answer to DESCRIBE.
Answer describe_across(Meeting& meeting, const std::string& stream, const Environment& environment);

Census take_census(Meeting& meeting);

/// Marks the answer as incomplete if the meeting has been.
void warn_of_shortcomings(Answer& answer, const Meeting& meeting);

}  // namespace weir
