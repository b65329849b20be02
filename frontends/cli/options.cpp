// SPDX-License-Identifier: LGPL-2.1-or-later
#include "options.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <set>
#include <sstream>
#include <variant>

#include "base/container.h"
#include "base/failure.h"
#include "base/handles.h"
#include "base/text.h"
#include "input/input_file.h"

namespace fsedeclip::cli {
namespace {

// `field` is where it goes, or else the name of a repair setting, or else nothing.
struct Flag {
  const char* name;
  char letter;
  const char* placeholder;  // Null if it takes no value.
  const char* help;
  std::variant<std::monostate, bool Options::*, std::string Options::*, const char*> field{};
};

constexpr auto kFlags = std::to_array<Flag>({
    {"normalize", 'n', nullptr, "Use one fixed gain instead of the limiter", &Options::normalize},
    {"float", 0, nullptr, "Write floating-point samples", &Options::float_output},
    {"analyze", 'a', nullptr, "Write no audio; list where the clipping is", &Options::analyze},
    {"force", 'f', nullptr, "Overwrite existing files, though never an input", &Options::force},
    {"skip-existing", 0, nullptr, "Pass over inputs whose output exists", &Options::skip_existing},
    {"json", 0, nullptr, "Print the summary as JSON", &Options::json},
    {"quiet", 'q', nullptr, "Print only warnings and errors", &Options::quiet},
    {"version", 0, nullptr, "Print the version", &Options::version},
    {"plot", 0, "FILE", "Draw the repair to a .png or .svg file", &Options::plot},
    {"output-dir", 'd', "DIR", "Repair every input into this folder", &Options::output_dir},
    {"format", 0, "EXT", "For --output-dir: an extension, or same", &Options::format},
    {"bitrate", 'b', "RATE", "For each lossy track, as in 192k"},
    {"tracks", 0, "LIST", "The audio tracks to repair: all, or as in 1,3"},
    {"jobs", 'j', "N", "Files at a time; 0 is one for each core"},
    {"preset", 'p', "NAME", "restore (default), music, speech, live or paper"},
    {"method", 0, "NAME", "constrained or fse", "method"},
    {"threshold", 0, "LEVEL", "Clip level, as 0.7 or -3dB; 0 finds it", "threshold"},
    {"negative-threshold", 0, "LEVEL", "Size of the lower level; 0 as --threshold",
     "negative-threshold"},
    {"sensitivity", 0, "0..1", "How readily clipping is found; default 0.5", "sensitivity"},
    {"quality", 0, "0..10", "Lower is faster", "quality"},
    {"lookahead", 0, "MS", "How far the repair sees ahead, 5 to 500", "lookahead"},
    {"max-peak", 0, "LEVEL", "Cap on rebuilt samples; 0 for none", "max-peak"},
    {"gain", 0, "DB", "Fixed gain, before the limiter", "gain"},
    {"limiter-release", 0, "DB", "How fast the gain returns, in dB a second; 0 is quick",
     "limiter-release"},
    {"monitor", 0, "NAME", "repaired, or difference for only the change", "monitor"},
    {"threads", 0, "N", "Threads for each file; 0 picks a number", "n-threads"},
    {"no-limiter", 0, nullptr, "Leave peaks above full scale, for --float", "limiter"},
    {"no-joint-channels", 0, nullptr, "Repair each channel without the help of the others",
     "joint-channels"},
});

constexpr const char* kSummary =
    "  fsedeclip [OPTION…] --output-dir DIR INPUT…\n"
    "  fsedeclip [OPTION…] --analyze INPUT…\n\n"
    "Rebuilds the clipped peaks in a recording. An INPUT may be a video or a folder, and - is\n"
    "standard input or output. OUTPUT ends in .wav, .w64, .aiff, .caf, .flac, .opus, .mp3, .m4a,\n"
    ".mp4, .mov, .mkv or .webm.";
constexpr const char* kEpilogue =
    "Exit status: 0 done, 1 internal fault, 2 wrong usage, 3 bad input, 4 cannot write.\n";

void Require(bool condition, const std::string& complaint) {
  if (!condition) throw Failure(ExitCode::kUsage, complaint);
}

// As 192, 192k or 192000.
std::int64_t ParseBitRate(const std::string& text) {
  char* end = nullptr;
  const double number = g_ascii_strtod(text.c_str(), &end);
  const std::string unit = LowerCase(end);
  const double kilobits = unit.empty() && number >= 6000 ? number / 1000 : number;
  Require((unit.empty() || IsListed(unit, "k kbps kbit/s")) && kilobits >= 6 && kilobits <= 6144,
          "--bitrate takes 6 to 6144 kbit/s, as in 192k, not '" + text + "'");
  return static_cast<std::int64_t>(1000 * kilobits);
}

std::vector<int> ParseTracks(const std::string& text) {
  std::set<int> tracks;
  std::istringstream list(text + ",");
  for (std::string word; std::getline(list, word, ',');) {
    guint64 number = 0;
    Require(g_ascii_string_to_unsigned(word.c_str(), 10, 1, G_MAXINT, &number, nullptr) != FALSE,
            "--tracks takes all, or numbers from 1 up as in 1,3, not '" + text + "'");
    tracks.insert(static_cast<int>(number) - 1);
  }
  return {tracks.begin(), tracks.end()};
}

void Take(const Flag& flag, const std::string& value, Options& options) {
  const std::string name = std::string("--") + flag.name;
  if (const auto* setting = std::get_if<const char*>(&flag.field)) {
    options.repair.overrides.push_back({name, *setting, flag.placeholder ? value : "false"});
  } else if (const auto* is_on = std::get_if<bool Options::*>(&flag.field)) {
    options.** is_on = true;
  } else if (const auto* text = std::get_if<std::string Options::*>(&flag.field)) {
    Require(!value.empty(), name + " needs a value");
    options.** text = value;
  } else if (name == "--bitrate") {
    options.bits_per_second = ParseBitRate(value);
  } else if (name == "--tracks") {
    options.all_tracks = value == "all";
    if (!options.all_tracks) options.tracks = ParseTracks(value);
  } else if (name == "--jobs") {
    guint64 jobs = 0;
    Require(g_ascii_string_to_unsigned(value.c_str(), 10, 0, G_MAXINT, &jobs, nullptr) != FALSE,
            "--jobs takes 0 or more, not '" + value + "'");
    options.jobs = static_cast<int>(jobs);
  } else {
    options.repair.preset = value;
  }
}

// GOption takes every value as a file name, which it does not re-encode.
Options Parse(int argc, char** argv) {
  std::array<gboolean, kFlags.size()> switches{};
  std::array<char*, kFlags.size()> values{};
  char** files = nullptr;
  std::vector<GOptionEntry> entries;
  for (const Flag& flag : kFlags) {
    const bool is_switch = flag.placeholder == nullptr;
    entries.push_back(
        {flag.name, flag.letter, 0, is_switch ? G_OPTION_ARG_NONE : G_OPTION_ARG_FILENAME,
         is_switch ? static_cast<void*>(&switches.at(entries.size())) : &values.at(entries.size()),
         flag.help, flag.placeholder});
  }
  entries.push_back(
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files, nullptr, "INPUT OUTPUT"});
  entries.push_back({});
  const Handle<GOptionContext, g_option_context_free> context(g_option_context_new(nullptr));
  g_option_context_set_summary(context.get(), kSummary);
  g_option_context_set_description(context.get(), kEpilogue);
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  GError* error = nullptr;
  if (g_option_context_parse(context.get(), &argc, &argv, &error) == FALSE) {
    throw Failure(ExitCode::kUsage,
                  std::string(Handle<GError, g_error_free>(error)->message) + "; see --help");
  }
  const std::vector<Handle<char, g_free>> texts(values.begin(), values.end());
  Options options;
  if (files != nullptr) options.inputs.assign(files, files + g_strv_length(files));
  g_strfreev(files);
  for (std::size_t i = 0; i < kFlags.size(); ++i) {
    if (texts[i] || switches.at(i) != FALSE)
      Take(kFlags.at(i), texts[i] ? texts[i].get() : "", options);
  }
  return options;
}

void CheckOutputKind(const Container* container, const std::string& name, const Options& options) {
  if (container == nullptr) {
    throw Failure(ExitCode::kUsage, name + ": unknown output format; use " + kOutputExtensions);
  }
  Require(!options.float_output || container->holds_floats(),
          "--float needs WAV, W64, AIFF or CAF output, not " + name);
  Require(options.bits_per_second == 0 || !container->is_always_lossless(),
          "--bitrate needs a lossy format, not " + name);
  Require(options.tracks.size() <= 1 || container->holds_tracks(),
          name + " holds one track, and --tracks names several");
}

bool IsFolder(const std::string& path) {
  std::error_code error;
  return path != kStandardStream && std::filesystem::is_directory(path, error);
}

// Moves the last file name to `output` in the plain form of the command.
void SettleOutput(Options& options) {
  Require(!options.inputs.empty(), "usage: fsedeclip INPUT OUTPUT; see --help for more");
  if (options.inputs.size() == 2 && !options.analyze && options.output_dir.empty() &&
      IsFolder(options.inputs[0]) && ContainerOfPath(options.inputs[1]) == nullptr) {
    options.output_dir = options.inputs.back();
    options.inputs.pop_back();
  }
  Require(options.format.empty() || !options.output_dir.empty(), "--format needs --output-dir");
  if (options.analyze) {
    Require(options.output_dir.empty(), "--analyze writes no audio, so it takes no --output-dir");
  } else if (options.output_dir.empty()) {
    Require(options.inputs.size() > 1, "name an output file, or use --output-dir or --analyze");
    Require(options.inputs.size() == 2, "several inputs need --output-dir");
    options.output = options.inputs.back();
    options.inputs.pop_back();
    CheckOutputKind(ContainerOfPath(options.output), options.output, options);
  } else if (!options.format.empty()) {
    options.format = ExtensionOf("name." + options.format);
    if (options.format != kSameFormat) {
      CheckOutputKind(ContainerFor(options.format), "--format " + options.format, options);
    }
  }
}

void CheckCombination(const Options& options) {
  Require(!options.force || !options.skip_existing, "--skip-existing cannot go with --force");
  if (!options.plot.empty()) {
    const std::string extension = ExtensionOf(options.plot);
    Require(extension == "png" || extension == "svg", "--plot takes a .png or .svg file");
    Require(options.inputs.size() == 1 && (!IsFolder(options.inputs[0]) || !options.output.empty()),
            "--plot takes one input file");
  }
  const auto pipes = std::ranges::count(options.inputs, kStandardStream);
  Require(pipes <= 1, "standard input can be read only once");
  Require(pipes == 0 || options.output_dir.empty(),
          "standard input has no name to give to a file in --output-dir");
  Require(!options.normalize || !options.repair.Sets("gain"),
          "--normalize chooses the gain, so it takes no --gain");
}

}  // namespace

Options ParseOptions(int argc, char** argv) {
  // GLib would print the help's punctuation as question marks in the C locale.
  g_set_print_handler([](const char* text) { std::fputs(text, stdout); });
  Options options = Parse(argc, argv);
  if (!options.version) {
    SettleOutput(options);
    CheckCombination(options);
  }
  return options;
}

}  // namespace fsedeclip::cli
