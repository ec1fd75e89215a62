using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Options;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>Parses the arguments, and runs the command that they name.</summary>
internal static class CommandLine
{
    private const string Description =
        "Fits models to data that stays at many sites, and proves how close they are to the optimum.";

    private const string StudyGroup = "study";

    public static readonly CommandSpec[] Specs =
    [
        TrainCommand.Spec,
        PredictCommand.Spec,
        ShowCommand.Spec,
        CompareCommand.Spec,
        StudyCheckCommand.Init,
        StudyCheckCommand.Check,
        StudyRunCommand.Spec,
        StudyStatusCommand.Spec,
        StudyReviewCommand.Review,
        StudyReviewCommand.Approve,
        ServeCommand.Spec,
        SiteCommand.Spec,
        RelayCommand.Spec,
        CertsCommand.Spec,
        GenerateCommand.Spec,
    ];

    /// <summary>Returns the exit status. It never throws.</summary>
    public static int Run(Invocation invocation)
    {
        try
        {
            return ParseAndRun(invocation);
        }
        catch (Exception error)
        {
            return (int)ErrorReport.Write(invocation, error);
        }
    }

    private static int ParseAndRun(Invocation invocation)
    {
        var help = new HelpOption { Recursive = true };
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        var root = new Command("dvr", Description) { help, new VersionOption() };
        var study = new Command(StudyGroup, "Run a whole study from one plan.");
        foreach (var spec in Specs)
        {
            (spec.Words.Length == 1 ? root : study).Add(BuildCommand(spec, invocation));
        }

        root.Add(study);

        var arguments = invocation.Arguments is [] or [StudyGroup]
            ? [.. invocation.Arguments, "--help"]
            : invocation.Arguments;
        var parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (parsed.Errors.Count > 0)
        {
            throw UsageError(parsed, string.Join(' ', arguments.Take(arguments[0] == StudyGroup ? 2 : 1)));
        }

        return parsed.Invoke(
            new()
            {
                Output = invocation.Output,
                Error = invocation.Error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            }
        );
    }

    private static Command BuildCommand(CommandSpec spec, Invocation invocation)
    {
        // Building options costs start-up time, so only the chosen command gets them.
        var keys = invocation.Arguments.AsSpan().StartsWith(spec.Words) ? spec.Keys : [];
        var operands = Array.ConvertAll(spec.Operands, ToArgument);
        var options = Array.ConvertAll(keys, ToOption);
        var command = new Command(spec.Words[^1], spec.Summary);
        Array.ForEach(operands, command.Add);
        Array.ForEach(options, command.Add);
        command.SetAction(Execute);
        return command;

        int Execute(ParseResult parsed)
        {
            string[] values = [.. operands.SelectMany(ValuesOf)];
            if (!invocation.Arguments.Contains("--") && UnknownOptionError(spec, values) is { } error)
            {
                throw error;
            }

            return (int)spec.Run(invocation, values, ReadSettings(invocation, ReadFlags(parsed, keys, options)));

            IEnumerable<string> ValuesOf(Argument operand)
            {
                var given = (parsed.GetResult(operand)?.Tokens ?? []).Select(token => token.Value);
                return operand is Argument<string[]> ? given.SelectMany(ExpandWildcards) : given;
            }
        }
    }

    /// <summary>The shells of Windows leave a pattern such as <c>*.csv</c> to the program.</summary>
    private static string[] ExpandWildcards(string path)
    {
        var (folder, name) = (Path.GetDirectoryName(path), Path.GetFileName(path));
        var searched = string.IsNullOrEmpty(folder) ? "." : folder;
        if (!name.Contains('*') || File.Exists(path) || !Directory.Exists(searched))
        {
            return [path];
        }

        var names = Directory.EnumerateFiles(searched, name, new EnumerationOptions()).Select(Path.GetFileName);
        return [.. names.Order(StringComparer.Ordinal).Select(found => Path.Join(folder, found)).DefaultIfEmpty(path)];
    }

    private static Argument ToArgument(Operand operand) =>
        operand.IsRepeated
            ? new Argument<string[]>(operand.Name)
            {
                Description = operand.Help,
                Arity = operand.IsOptional ? ArgumentArity.ZeroOrMore : ArgumentArity.OneOrMore,
            }
            : new Argument<string>(operand.Name)
            {
                Description = operand.Help,
                Arity = operand.IsOptional ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
            };

    private static Option ToOption(SettingKey key)
    {
        var help = FlagSpelling.Apply(key.Help);
        if (key.ValueName is null)
        {
            return new Option<bool>(key.Flag) { Description = help, Arity = ArgumentArity.Zero };
        }

        return new Option<string[]>(key.Flag)
        {
            Description = help,
            HelpName = key.ValueName,
            Hidden = key.Help.Length == 0,
            Arity = ArgumentArity.OneOrMore,
        };
    }

    /// <summary>
    /// A list that is given twice is joined. Of any other option that is given twice, the last counts.
    /// </summary>
    private static Dictionary<string, SettingValue> ReadFlags(ParseResult parsed, SettingKey[] keys, Option[] options)
    {
        var flags = new Dictionary<string, SettingValue>();
        for (var k = 0; k < keys.Length; k++)
        {
            if (parsed.GetResult(options[k]) is { Implicit: false, Tokens: var tokens })
            {
                string[] values = tokens switch
                {
                    [] => ["true"],
                    _ when keys[k].IsList => [.. tokens.SelectMany(token => token.Value.Split(','))],
                    [.., var last] => [last.Value],
                };
                flags[keys[k].Name] = new(values, keys[k].Flag);
            }
        }

        return flags;
    }

    /// <summary>
    /// The flag turns logging on before the settings file is read, so that an error in it gets a stack trace too.
    /// </summary>
    private static Settings ReadSettings(Invocation invocation, Dictionary<string, SettingValue> flags)
    {
        if (flags.ContainsKey(SettingKeys.Verbose.Name))
        {
            invocation.EnableLogging();
        }

        var settings = Settings.Of(flags);
        if (settings.IsOn(SettingKeys.Verbose))
        {
            invocation.EnableLogging();
        }

        return settings;
    }

    private static CommandSpec? ChosenSpec(ParseResult parsed) =>
        Array.Find(Specs, spec => spec.Words[^1] == parsed.CommandResult.Command.Name);

    private static InputException UsageError(ParseResult parsed, string typed)
    {
        if (ChosenSpec(parsed) is not { } spec)
        {
            var meant = SpellingSuggestion.Nearest(typed, Specs.Select(known => known.Name));
            return new($"there is no command '{typed}'; did you mean {meant}?");
        }

        var error = parsed.Errors[0];
        var cause = error.SymbolResult is ArgumentResult { Tokens: [], Parent: CommandResult } missing
            ? $"{missing.Argument.Name} is missing"
            : error.Message.TrimEnd('.');
        return UnknownOptionError(spec, parsed.UnmatchedTokens) ?? new($"{cause}; the usage is {spec.Usage}.");
    }

    /// <summary>
    /// The parser takes a mistyped option for an operand. This finds one, unless a file has that name.
    /// </summary>
    private static InputException? UnknownOptionError(CommandSpec spec, IEnumerable<string> words)
    {
        if (words.FirstOrDefault(word => word is ['-', _, ..] && !File.Exists(word)) is not { } unknown)
        {
            return null;
        }

        var meant = SpellingSuggestion.Nearest(unknown, spec.Keys.Select(key => key.Flag));
        return new($"{spec.Name} has no option {unknown}; did you mean {meant}?");
    }

    private sealed class HelpWithExamples(HelpAction plainHelp) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var status = plainHelp.Invoke(parseResult);
            var examples = ChosenSpec(parseResult)?.Examples
                ?? Specs
                    .Where(spec => parseResult.CommandResult.Command.Name != StudyGroup || spec.Words[0] == StudyGroup)
                    .Select(spec => spec.Examples[0]);
            var lines = string.Concat(examples.Select(example => $"  {example}\n"));
            parseResult.InvocationConfiguration.Output.WriteLine($"Examples:\n{lines}");
            return status;
        }
    }
}
