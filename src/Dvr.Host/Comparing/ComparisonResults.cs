namespace Dvr.Comparing;

/// <summary>Everything that a comparison has found so far.</summary>
/// <param name="Command">The command that started it.</param>
/// <param name="Files">The data files.</param>
/// <param name="Options">The options that all methods share.</param>
/// <param name="Reference">The run that found the optimum.</param>
/// <param name="Methods">The methods that have finished.</param>
internal sealed record ComparisonResults(
    string Command,
    string[] Files,
    TrainingOptions Options,
    TrainingResult Reference,
    List<MethodResult> Methods
);
