using Dvr.Families;
using Dvr.Options;

namespace Dvr;

/// <summary>What is done about a few rows that a sum sets apart, such as the only two with some diagnosis.</summary>
public enum SmallCells
{
    /// <summary>They are trained on, and their site is warned.</summary>
    Allow,

    /// <summary>Their site refuses to take part.</summary>
    Refuse,
}

/// <summary>How a single data set is dealt out to nodes.</summary>
public enum Split
{
    /// <summary>Shuffled by the seed.</summary>
    Random,

    /// <summary>Sorted by label, so that nodes differ as much as they can.</summary>
    ByLabel,

    /// <summary>In consecutive stretches.</summary>
    InOrder,
}

/// <summary>How many actors hold a node's rows. The model is the same, bit for bit.</summary>
public enum VirtualNodes
{
    /// <summary>One actor for all rows of a node.</summary>
    Pooled,

    /// <summary>One actor a row, as in the paper's augmented graph.</summary>
    PerSample,
}

/// <summary>The paper's two rules for the β of <c>dvr-catalyst</c>.</summary>
public enum CatalystBeta
{
    /// <summary>From the mean smoothness of a row, for the fewest gradients.</summary>
    FiniteSum,

    /// <summary>From the smoothness of a node's whole sum, for the fewest rounds.</summary>
    Batch,
}

/// <summary>The form of <c>dvr-catalyst</c>.</summary>
public enum CatalystForm
{
    /// <summary>With evenly spread communication, and momentum that ramps up and restarts.</summary>
    Mended,

    /// <summary>Algorithm 2 with an inner loop of one pass. It can stall or diverge at small λ.</summary>
    Printed,
}

/// <summary>Whether the penalty applies to the intercept.</summary>
public enum InterceptKind
{
    /// <summary>
    /// Free, except with <see cref="TrainingOptions.C"/>, for the logistic and squared hinge losses on numbered
    /// features with a plain L2 penalty, and for methods and losses that cannot have a free intercept.
    /// </summary>
    Auto,

    /// <summary>It is left out of the penalty.</summary>
    Free,

    /// <summary>It is penalised like any other weight, as in LIBLINEAR.</summary>
    Penalized,
}

/// <summary>What becomes of a table's rows that have a missing cell.</summary>
public enum MissingCells
{
    /// <summary><see cref="Drop"/> if λ is 0, and otherwise <see cref="Impute"/>.</summary>
    Auto,

    /// <summary>They are left out, and counted in a warning.</summary>
    Drop,

    /// <summary>A missing number is the column's mean, and missing text is a value of its own.</summary>
    Impute,
}

/// <summary>What becomes of a fit under separation, where some weights grow without bound.</summary>
public enum Separation
{
    /// <summary>The limit with a formula, and otherwise a failure.</summary>
    Auto,

    /// <summary>The run fails, and names the terms.</summary>
    Fail,

    /// <summary>The run gives the coefficients that stay finite, and marks the others.</summary>
    Limit,
}

/// <summary>How the standard errors of an unpenalised fit are estimated.</summary>
public enum StandardErrors
{
    /// <summary>From the model's own likelihood, as in R's <c>glm</c>.</summary>
    Model,

    /// <summary>The HC0 sandwich, which holds even if the labels do not vary as the model says.</summary>
    Robust,
}

/// <summary>What to train, and how. The defaults need no tuning.</summary>
public sealed partial record TrainingOptions
{
    /// <summary>The loss.</summary>
    public Loss Loss { get; init; } = Loss.Logistic;

    /// <summary>
    /// The strength λ of the penalty in (1/N) Σ ℓ + (λ/2)‖w‖². It may be 0. Without it, <see cref="C"/> or <see
    /// cref="ChooseLambda"/>, it is 1/N.
    /// </summary>
    public double? Lambda { get; init; }

    /// <summary>LIBLINEAR's C, in place of λ: λ = 1/(CN), or 1/(2CN) for the squared loss.</summary>
    public double? C { get; init; }

    /// <summary>Chooses λ by its loss on a fifth of each node's rows, then trains on all rows.</summary>
    public bool ChooseLambda { get; init; }

    /// <summary>The share a of L1 in the penalty λ((1 − a)/2·‖w‖² + a‖w‖₁), from 0 to 1.</summary>
    public double L1Ratio { get; init; }

    /// <summary>Adds a feature that is always 1.</summary>
    public bool Intercept { get; init; } = true;

    /// <summary>Whether the penalty applies to that feature's weight.</summary>
    public InterceptKind InterceptKind { get; init; }

    /// <summary>What becomes of a table's rows that have a missing cell.</summary>
    public MissingCells Missing { get; init; }

    /// <summary>The kind of standard errors. Only a fit with a λ of 0 has any.</summary>
    public StandardErrors Errors { get; init; }

    /// <summary>
    /// For some text columns, the value that has no weight, so that the others are measured against it. With
    /// <see cref="SiteEffects"/>, the column <c>site</c> takes a site's name.
    /// </summary>
    public IReadOnlyDictionary<string, string> References { get; init; } = new Dictionary<string, string>();

    /// <summary>Gives each site, or each of several data sets, an intercept of its own.</summary>
    public bool SiteEffects { get; init; }

    /// <summary>
    /// Cross-validates the model in this many folds. <see cref="ChooseLambda"/> then goes by them too.
    /// </summary>
    public int? Folds { get; init; }

    /// <summary>Cross-validates by leaving out one site at a time, in place of <see cref="Folds"/>.</summary>
    public bool FoldsBySite { get; init; }

    /// <summary>What becomes of a fit without a penalty that predicts some rows perfectly.</summary>
    public Separation Separation { get; init; }

    /// <summary>How Cox's model treats events at the same time.</summary>
    public Ties Ties { get; init; }

    /// <summary>Tests each whole term of a fit without a penalty, as R's <c>drop1</c> does.</summary>
    public bool TermTests { get; init; }

    /// <summary>Also fits each site alone, without a penalty, and tells all sites the estimates.</summary>
    public bool BySite { get; init; }

    /// <summary>Shifts and scales the numeric columns of a table to mean 0 and variance 1.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>A weight for the rows of each label listed. Others have weight 1.</summary>
    public IReadOnlyDictionary<string, double> ClassWeights { get; init; } = new Dictionary<string, double>();

    /// <summary>Weights each row by N/(classes · rows of its class), in place of <see cref="ClassWeights"/>.</summary>
    public bool BalanceClasses { get; init; }

    /// <summary>
    /// How many nodes a single data set is split over: by default 4, or as many as a list of edges has. Several data
    /// sets get a node each.
    /// </summary>
    public int? Nodes { get; init; }

    /// <summary>How a single data set is split.</summary>
    public Split Split { get; init; }

    /// <summary>Which nodes are neighbours.</summary>
    public Topology Topology { get; init; } = Topology.Grid;

    /// <summary>How nodes communicate.</summary>
    public TrainingMode Mode { get; init; }

    /// <summary>The order of edges in edge-asynchronous mode.</summary>
    public EdgeOrder EdgeOrder { get; init; }

    /// <summary>
    /// <c>auto</c>, which takes the quickest of <c>dvr-auto</c>, <c>subspace</c> and <c>newton</c>; one of those; the
    /// paper's <c>dvr</c>, <c>dvr-chebyshev</c> or <c>dvr-catalyst</c>; or a baseline such as <c>lbfgs</c>.
    /// </summary>
    public string Method { get; init; } = "auto";

    /// <summary>The rule for β in <c>dvr-catalyst</c>.</summary>
    public CatalystBeta CatalystBeta { get; init; }

    /// <summary>The form of <c>dvr-catalyst</c>.</summary>
    public CatalystForm CatalystForm { get; init; }

    /// <summary>How many actors hold a node's rows.</summary>
    public VirtualNodes VirtualNodes { get; init; }

    /// <summary>
    /// τ, the cost of a round in row gradients. By default it is estimated from the data's shape and the transport.
    /// </summary>
    public double? Tau { get; init; }

    /// <summary>The simulated network.</summary>
    public NetworkConditions Network { get; init; } = new();

    /// <summary>
    /// The run has converged when the proven distance to the optimum is at most this fraction of the objective.
    /// </summary>
    public double Tolerance { get; init; } = 1e-6;

    /// <summary>The most passes over the data, for each weight vector.</summary>
    public long MaxPasses { get; init; } = 100_000;

    /// <summary>The most rounds of communication, for each weight vector. The pass under way is finished.</summary>
    public long? MaxRounds { get; init; }

    /// <summary>Stops the run after this much real time.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>The seed of the split, the graph and every schedule.</summary>
    public long Seed { get; init; } = 1;

    /// <summary>A folder for checkpoints. A run with the same data and options resumes from it.</summary>
    public string? CheckpointDirectory { get; init; }

    /// <summary>The real time between checkpoints. With zero, one is written after every pass.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// The fewest rows of a site, or of one data set, that a category's name, a class's name, a count or a mean may
    /// rest on if it is to leave. It is 3 by default at a site, and 1 in one process. Sites may differ in it.
    /// </summary>
    public int? MinCount { get; init; }

    /// <summary>
    /// A site or data set with fewer usable rows refuses to take part. Without it, a small site is warned.
    /// </summary>
    public int? MinRows { get; init; }

    /// <summary>
    /// What a site or data set does if a sum would set apart fewer of its rows than <see cref="MinCount"/>.
    /// </summary>
    public SmallCells SmallCells { get; init; }

    /// <summary>
    /// Masks every sum, so that no node sees another's part of it. The sums stay exact. It needs three nodes with rows
    /// and a method that does not gossip, and all sites must set it.
    /// </summary>
    public bool Mask { get; init; }

    /// <summary>
    /// Whether <see cref="MinRows"/> is not the site's own choice, so that it does not replace the warning.
    /// </summary>
    internal bool IsMinRowsShared { get; init; }

    /// <summary>Whether the formula has a random intercept.</summary>
    internal bool IsMixed { get; init; }

    /// <summary>
    /// Whether a linear mixed model takes the plain likelihood in place of REML, as tests of its terms must.
    /// </summary>
    internal bool AvoidsReml { get; init; }

    internal bool IsSurvival => Loss.Family is CoxFamily;

    /// <summary>Whether the objective is no sum over the rows.</summary>
    internal bool CouplesRows => IsMixed || Loss.Family.CouplesRows;

    internal bool HasFolds => Folds is not null || FoldsBySite;

    /// <summary>Whether these options ask for anything that sets one site's part apart from the others'.</summary>
    internal bool AsksForFiguresBySite => SiteEffects || BySite || FoldsBySite;

    /// <summary>Whether the list of columns to keep as text is not the site's own choice.</summary>
    internal bool IsCategoricalShared { get; init; }

    /// <summary>The order of the levels of some columns, by the names that the user has written.</summary>
    internal IReadOnlyDictionary<string, List<string>> Levels { get; init; } = new Dictionary<string, List<string>>();

    /// <summary>Whether a run in one process also measures the model on its training rows.</summary>
    internal bool MeasuresTrainingRows { get; init; }

    /// <summary>P* of each weight vector, when methods are being compared.</summary>
    internal double[] KnownOptima { get; init; } = [];

    /// <summary>How <c>dvr-auto</c> plans and checks.</summary>
    internal DvrRules DvrRules { get; init; }
}
