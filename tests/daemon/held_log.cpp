#include "tests/daemon/held_log.hpp"

#include <iostream>
#include <sstream>

#include <gtest/gtest.h>

#include "daemon/log.hpp"

namespace weir::daemon {
namespace {

std::ostringstream& held_log() {
  static std::ostringstream text;
  return text;
}

class LogHolder final : public testing::EmptyTestEventListener {
  void OnTestProgramStart(const testing::UnitTest& /*tests*/) override { log::divert(held_log()); }

  void OnTestEnd(const testing::TestInfo& test) override {
    if (test.result()->Failed()) std::cout << held_log().view();
    forget_log();
  }
};

[[maybe_unused]] const bool is_log_held = [] {
  testing::UnitTest::GetInstance()->listeners().Append(new LogHolder);
  return true;
}();

}  // namespace

void forget_log() { held_log().str({}); }

}  // namespace weir::daemon
