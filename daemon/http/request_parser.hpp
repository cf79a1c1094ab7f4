#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "daemon/control/request_memory.hpp"
#include "daemon/http/message.hpp"

namespace weir::daemon {

/// Reads one HTTP/1.x request, within the limits on a request.
class RequestParser {
 public:
  /// The request counts against `memory` for as long as the parser lives.
  explicit RequestParser(RequestMemory& memory);
  ~RequestParser();

  /// Removes from the front of `bytes` what it can use. It pauses after the headers, so that they
  /// can be judged before any body is held. Throws an Error for a bad request.
  void consume(std::string& bytes);

  /// True once only, if the client is waiting for leave to send its body.
  bool take_expectation();
  bool has_head() const;
  /// The request without its body. Needs `has_head`.
  HttpRequest head() const;
  /// How much to read next so as not to run far into the next request. Needs `has_head`.
  std::size_t wanted_bytes() const;
  bool is_done() const;
  /// Needs `is_done`.
  HttpRequest take();

 private:
  struct State;
  RequestMemory& memory_;
  RequestMemory::Lease lease_;
  std::unique_ptr<State> state_;
  std::size_t head_bytes_ = 0;
  bool expectation_taken_ = false;
};

}  // namespace weir::daemon
