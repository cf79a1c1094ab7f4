#pragma once

#include <memory>

#include "core/base/estimate.hpp"
#include "core/record/value.hpp"

namespace weir {

/// A value that can be asked how often any key came. Immutable, and always owned by a shared_ptr.
class Summary : public std::enable_shared_from_this<Summary> {
 public:
  virtual ~Summary() = default;

  virtual Estimate frequency(Value key) const = 0;
  /// How many keys went in, repeats included; what a client is shown in place of the summary.
  virtual double total() const = 0;
};

}  // namespace weir
