#pragma once

#include <memory>
#include <string_view>

namespace weir::daemon {

/// Reads an HTTP body a slice at a time, inflating it if it starts as gzip does. The body must
/// outlive it.
class BodyReader {
 public:
  explicit BodyReader(std::string_view body);
  ~BodyReader();

  static bool is_gzip(std::string_view body) { return body.starts_with("\x1f\x8b"); }

  bool is_done() const;
  /// Valid until the next call, and may be empty. Throws `BadRequest` if the gzip is damaged.
  std::string_view next();

 private:
  class Inflater;
  std::string_view rest_;
  std::unique_ptr<Inflater> inflater_;
};

}  // namespace weir::daemon
