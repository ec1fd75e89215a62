using Dvr.Configuration;
using Dvr.Files;
using Dvr.Output;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr show</c>.</summary>
internal static class ShowCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "show",
            Summary: "Say what a model is and where it came from, and list its coefficients.",
            Operands: [new("MODEL", "A model of dvr or of LIBLINEAR.")],
            Keys: [SettingKeys.Coefficients, .. SettingGroups.General],
            Examples:
            [
                "dvr show data.model",
                "dvr show data.model --coefficients coefficients.csv",
                "dvr show data.model --json",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var csvPath = settings.Text(SettingKeys.Coefficients);
        OutputGuard.Check([csvPath], operands, settings);
        var writer = OutputGuard.TakesStandardOutput([csvPath], settings) ? invocation.Error : invocation.Output;
        var model = Model.Load(operands[0]);
        if (csvPath is not null)
        {
            AtomicFile.WriteText(csvPath, csv => CoefficientFile.Write(csv, model));
        }

        if (settings.IsOn(SettingKeys.Json))
        {
            JsonResult.Print(writer, model);
        }
        else
        {
            Passage.Print(writer, ModelSummary.Passages(model));
        }

        return ExitStatus.Done;
    }
}
