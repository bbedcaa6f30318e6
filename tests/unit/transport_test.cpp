#include <gtest/gtest.h>

#include <cmath>

#include "agent/emulation/radio.hpp"
#include "agent/random/random.hpp"
#include "agent/transport/datagram.hpp"
#include "agent/transport/endpoint.hpp"
#include "coordinator/live/clock_fit.hpp"
#include "entrain/algorithm.hpp"

namespace entrain::transport {
namespace {

using Kind = Decoded::Kind;

DatagramCodec codec_for(std::string_view token = "token", std::uint64_t run = 7) {
  return {Key::from_token(token), run, {.integral = true, .clock = true}};
}

constexpr Frame kFrame{{1, 2, 3, {4, 5}, 6.5, 7.5, 8.5, 9.5}};

TEST(Datagram, RoundTrips) {
  const auto [kind, message, payload, signal, sent_at] = codec_for().decode(codec_for().encode(kFrame));
  EXPECT_EQ(kind, Kind::message);
  EXPECT_EQ(codec_for().encode({message}), codec_for().encode(kFrame));
  EXPECT_EQ(message.clock, 9.5);
  EXPECT_EQ(codec_for().decode(codec_for().probe(3)).kind, Kind::probe);
}

TEST(Datagram, HasTheSizeThatTheRadioIsChargedFor) {
  for (const bool repair : {false, true}) {
    for (const ClockRule rule : {ClockRule::steered, ClockRule::paper, ClockRule::local}) {
      const DatagramCodec codec(Key::from_token(""), 0,
                                {.integral = repair, .clock = rule == ClockRule::steered});
      EXPECT_EQ(codec.encode({}).size(), datagram_bytes(repair, rule));
      EXPECT_EQ(codec.encode(kFrame).size(), datagram_bytes(repair, rule));
    }
  }
}

TEST(Datagram, CarriesAPotentialAndAnEchoAtTheirRealSize) {
  Message message = kFrame.message;
  message.potential = -0.25;
  message.echo = {0, 12.5};
  const std::string datagram = codec_for().encode({message});
  EXPECT_EQ(datagram.size(), datagram_bytes(true, ClockRule::steered) + timekeeping_bytes(message));
  const Message decoded = codec_for().decode(datagram).message;
  EXPECT_EQ(decoded.potential, -0.25);
  EXPECT_EQ(decoded.echo.value_or(Echo{7, 0}).agent, 0U);
  EXPECT_EQ(decoded.echo.value_or(Echo{7, 0}).local_time, 12.5);
}

TEST(Datagram, CarriesTheMarksOfARestartAtTheirRealSize) {
  Message message = kFrame.message;
  EXPECT_EQ(codec_for().decode(codec_for().encode({message})).message.booted_at, -kNever);
  message.booted_at = 0;
  message.lacks_rate = true;
  const std::string datagram = codec_for().encode({message});
  EXPECT_EQ(datagram.size(), datagram_bytes(true, ClockRule::steered) + timekeeping_bytes(message));
  const Message decoded = codec_for().decode(datagram).message;
  EXPECT_EQ(decoded.booted_at, 0);
  EXPECT_TRUE(decoded.lacks_rate);
}

TEST(Datagram, CarriesAnyPayloadUpToTheLimitAtItsRealSize) {
  const DatagramCodec codec(Key::from_token(""), 0, {.payload = true});
  for (std::size_t size = 0; size <= kMaxPayload; ++size) {
    const std::string payload(size, static_cast<char>(size));
    std::string datagram = codec.encode({kFrame.message, payload});
    EXPECT_EQ(datagram.size(), datagram_bytes(size));
    EXPECT_LE(datagram.size(), 256);
    EXPECT_EQ(codec.decode(datagram).kind, Kind::message);
    EXPECT_EQ(codec.decode(datagram).payload, payload);
    if (size == 0) continue;
    datagram[datagram.size() - 19] ^= 1;  // the payload's last byte
    EXPECT_EQ(codec.decode(datagram).kind, Kind::forged);
  }
  EXPECT_EQ(codec.decode(codec.encode({kFrame.message, std::string(kMaxPayload + 1, 'x')})).kind,
            Kind::malformed);
}

TEST(Datagram, OfTheOtherFormIsMalformed) {
  const DatagramCodec payloads(Key::from_token("token"), 7, {.payload = true});
  EXPECT_EQ(payloads.decode(codec_for().encode(kFrame)).kind, Kind::malformed);
  EXPECT_EQ(codec_for().decode(payloads.encode(kFrame)).kind, Kind::malformed);
}

TEST(Datagram, NoCutOrChangedDatagramPasses) {
  const DatagramCodec codec = codec_for();
  const std::string good = codec.encode(kFrame);
  for (std::size_t i = 0; i < good.size(); ++i) {
    EXPECT_EQ(codec.decode(good.substr(0, i)).kind, Kind::malformed);
    std::string changed = good;
    changed[i] ^= 1;
    EXPECT_GE(codec.decode(changed).kind, Kind::malformed);
  }
}

TEST(Datagram, TellsForeignFromForgedFromNonFinite) {
  EXPECT_EQ(codec_for().decode(codec_for("token", 8).encode(kFrame)).kind, Kind::foreign);
  EXPECT_EQ(codec_for().decode(codec_for("other").encode(kFrame)).kind, Kind::forged);
  for (double Message::*field :
       {&Message::value, &Message::local_time, &Message::integral, &Message::clock}) {
    for (const double bad : {std::nan(""), kNever, -1e300}) {
      Frame frame = kFrame;
      frame.message.*field = bad;
      EXPECT_EQ(codec_for().decode(codec_for().encode(frame)).kind, Kind::malformed);
    }
  }
}

TEST(ReplayWindow, AdmitsEachNumberOnceInAnyOrder) {
  ReplayWindow window(0, 2);
  const auto admit = [&](std::uint32_t life, std::uint64_t number) {
    return window.admit({.incarnation = life, .sequence = number});
  };
  EXPECT_FALSE(admit(0, 2));
  EXPECT_TRUE(admit(0, 5));
  EXPECT_TRUE(admit(0, 3));
  EXPECT_FALSE(admit(0, 3));
  EXPECT_TRUE(admit(0, 500));
  EXPECT_FALSE(admit(0, 4));
  EXPECT_TRUE(admit(1, 1));
  EXPECT_FALSE(admit(0, 501));
}

TEST(Endpoint, ParsesNamesAndBothFamilies) {
  EXPECT_EQ(Endpoint::parse("node-1:80").text(), "node-1:80");
  EXPECT_EQ(Endpoint::parse("[::1]:80").host, "::1");
  EXPECT_EQ(Endpoint::parse("::1").port, 0);
  for (const char* bad : {"", ":80", "a:", "a:65536", "a:8x", "[::1", "[::1]80"}) {
    EXPECT_THROW(Endpoint::parse(bad), SetupError) << bad;
  }
}

// Ten minutes of round trips of 0.2 to 5 ms, each lopsided, to a clock that is hours off.
live::ClockFit::Line fit_to(double rate) {
  Random random(5);
  live::ClockFit fit;
  for (std::int64_t sent = 0; sent < 600'000'000'000; sent += 250'000'000) {
    const auto leg = [&] { return static_cast<std::int64_t>(1e5 + 2.4e6 * std::pow(random.uniform(), 4)); };
    const std::int64_t there = sent + leg();
    fit.add(sent, 7'200'000'000'000 + std::llround(rate * static_cast<double>(there)), there + leg());
  }
  return fit.line();
}

TEST(ClockFit, FindsOffsetAndRateWithinItsUncertainty) {
  for (const double rate : {1.0, 1 + 37e-6}) {
    const live::ClockFit::Line line = fit_to(rate);
    EXPECT_NEAR(line.rate, rate, 5e-8);
    EXPECT_LT(line.uncertainty, 2e-4);
    for (const double time : {0.0, 600e9}) {
      const auto estimate = static_cast<double>(line.to_theirs(static_cast<std::int64_t>(time)));
      EXPECT_NEAR(estimate, 7200e9 + rate * time, line.uncertainty * 1e9);
    }
  }
}

}  // namespace
}  // namespace entrain::transport
