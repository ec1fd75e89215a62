using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;

namespace Dvr.Commands;

/// <summary>One of the tool's commands.</summary>
/// <param name="Name">Its word.</param>
/// <param name="Summary">What it does.</param>
/// <param name="Operands">The names of its operands. The last takes several if it ends with "...".</param>
/// <param name="Keys">Its options.</param>
/// <param name="Examples">Lines for its help.</param>
/// <param name="Run">Does it.</param>
internal sealed record Verb(string Name, string Summary, string[] Operands, Key[] Keys, string[] Examples, Func<Session, string[], Choices, ExitStatus> Run);

/// <summary>Parses the arguments, runs a command, and turns whatever goes wrong into one sentence and an exit status.</summary>
internal static class CommandLine
{
    private static readonly Verb[] Verbs =
        [TrainCommand.Verb, PredictCommand.Verb, CompareCommand.Verb, SiteCommand.Verb, CertsCommand.Verb, GenerateCommand.Verb];

    public static int Run(Session session)
    {
        try
        {
            return Dispatch(session);
        }
        catch (OperationCanceledException)
        {
            session.Warn("stopped before there was anything to save.");
            return (int)ExitStatus.Stopped;
        }
        catch (Exception error)
        {
            session.Warn(error is InputException or TrainingException or IOException or UnauthorizedAccessException ? error.Message
                : error.GetBaseException() is OutOfMemoryException ? "there is not enough memory for this data; split it over more sites."
                : "an internal error, which is a fault of dvr: "
                    + $"{error.GetBaseException().GetType().Name} in {error.GetBaseException().TargetSite?.Name}: {error.GetBaseException().Message}");
            return (int)(error is InputException ? ExitStatus.BadInput : ExitStatus.Failed);
        }
    }

    private static int Dispatch(Session session)
    {
        var root = new Command("dvr", "Trains linear models on data that stays at many sites, and proves how close they are to the optimum.")
        {
            new HelpOption { Recursive = true },
            new VersionOption(),
        };
        var help = root.Options[0];
        help.Action = new HelpWithExamples((HelpAction)help.Action!);
        Array.ForEach(Verbs, verb => root.Add(Build(verb, session)));
        var words = session.Arguments is [] ? ["--help"] : session.Arguments;
        var parsed = root.Parse(words, new() { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (parsed.Errors.Count > 0)
        {
            var verb = Array.Find(Verbs, verb => verb.Name == parsed.CommandResult.Command.Name);
            RefuseUnknownOptions(verb, parsed.UnmatchedTokens);
            var fault = parsed.Errors[0].SymbolResult is ArgumentResult { Tokens: [], Parent: CommandResult } missing
                ? $"{missing.Argument.Name} is missing"
                : parsed.Errors[0].Message.TrimEnd('.');
            throw new InputException(verb is null
                ? $"there is no command '{session.Arguments[0]}'; did you mean {Words.Nearest(session.Arguments[0], Verbs.Select(known => known.Name))}?"
                : $"{fault}; the usage is dvr {verb.Name} {string.Join(' ', verb.Operands)} [options].");
        }

        return parsed.Invoke(new() { Output = session.Output, Error = session.Error, EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
    }

    private static Command Build(Verb verb, Session session)
    {
        var command = new Command(verb.Name, verb.Summary);
        var operands = Array.ConvertAll(verb.Operands, name => name.EndsWith('.')
            ? new Argument<string[]>(name.TrimEnd('.')) { Arity = ArgumentArity.OneOrMore, Description = Describe(name) }
            : (Argument)new Argument<string>(name) { Description = Describe(name) });
        Array.ForEach(operands, command.Add);

        // The options of the other commands are not needed, and building them costs start-up time.
        var keys = session.Arguments.FirstOrDefault() == verb.Name ? verb.Keys : [];
        var options = Array.ConvertAll(keys, key => key.Value is null
            ? (Option)new Option<bool>(key.Flag) { Description = key.Help, Arity = ArgumentArity.Zero }
            : new Option<string[]>(key.Flag) { Description = key.Help, HelpName = key.Value, Hidden = key.Help.Length == 0, Arity = ArgumentArity.OneOrMore });
        Array.ForEach(options, command.Add);
        command.SetAction(parsed =>
        {
            string[] words = [.. operands.SelectMany(operand => parsed.GetResult(operand)!.Tokens.Select(token => token.Value))];
            RefuseUnknownOptions(verb, session.Arguments.Contains("--") ? [] : words);
            var flags = new Dictionary<string, Choice>();
            for (var k = 0; k < keys.Length; k++)
            {
                if (parsed.GetResult(options[k]) is { Implicit: false } given)
                {
                    string[] values = given.Tokens.Count == 0 ? ["true"]
                        : keys[k].IsList ? [.. given.Tokens.SelectMany(token => token.Value.Split(','))]
                        : [given.Tokens[^1].Value];
                    flags[keys[k].Name] = new([.. values], keys[k].Flag);
                }
            }

            return (int)verb.Run(session, words, Choices.Of(flags));
        });
        return command;
    }

    private static string Describe(string operand) => operand.TrimEnd('.') switch
    {
        "DATA" => "A LIBSVM or CSV file, which may be compressed, or - for standard input.",
        "MODEL" => "A model of dvr or of LIBLINEAR.",
        "NAME" => "A site's name, as in cluster.sites.",
        _ => "The file to write.",
    };

    private static void RefuseUnknownOptions(Verb? verb, IEnumerable<string> words)
    {
        if (verb is not null && words.FirstOrDefault(word => word is ['-', _, ..] && !File.Exists(word)) is { } unknown)
        {
            throw new InputException($"{verb.Name} has no option {unknown}; did you mean {Words.Nearest(unknown, verb.Keys.Select(key => key.Flag))}?");
        }
    }

    private sealed class HelpWithExamples(HelpAction plain) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var status = plain.Invoke(parseResult);
            var examples = Array.Find(Verbs, verb => verb.Name == parseResult.CommandResult.Command.Name)?.Examples ?? Verbs.Select(verb => verb.Examples[0]);
            parseResult.InvocationConfiguration.Output.WriteLine($"Examples:\n{string.Concat(examples.Select(example => $"  {example}\n"))}");
            return status;
        }
    }
}
