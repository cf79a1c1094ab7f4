#include "core/engine/rehearsal.hpp"

#include "core/operators/runners/select_over.hpp"

namespace weir {

void rehearse(const Query& query, const Runner::Options& options, const Environment& environment) {
  const Query& inner = query.innermost();
  const auto runner = make_runner(inner, options, environment);
  // Steps would only add empty rows.
  Look look = Look::exactly(inner.select.window, {});
  if (inner.select.window.every > Duration::zero()) look.span.to = look.span.from;
  select_outward(query, runner->read(inner, look, {})(environment), {}, environment);
}

}  // namespace weir
