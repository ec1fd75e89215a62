using System.Globalization;

namespace Dvr.Formulas;

/// <summary>Reads formulas and filters, with the ranks that R gives its operators. It evaluates nothing.</summary>
internal sealed class Parser
{
    public const int MaxLength = 20_000;
    public const int MaxDepth = 32;

    private const int ComparisonRank = 2;
    private const int SignRank = 7;

    /// <summary>
    /// The operators between two operands, from the loosest to the tightest. Only signs and ^ are tighter.
    /// </summary>
    private static readonly string[][] Ranks =
    [
        ["|"],
        ["&"],
        ["==", "!=", "<", "<=", ">", ">="],
        ["+", "-"],
        ["*", "/"],
        ["%in%"],
        [":"],
    ];

    private readonly SourceText _source;
    private readonly Queue<Token> _tokens;
    private int _depth;

    private Parser(SourceText source)
    {
        if (source.Text.Length > MaxLength)
        {
            throw source.Error(MaxLength, Invariant($"it is longer than {MaxLength:N0} characters"));
        }

        _source = source;
        _tokens = new(Lexer.Read(source));
    }

    private Token Next => _tokens.Peek();

    public static Syntax ParseExpression(SourceText source) => new Parser(source).Rest();

    /// <summary>What stands before the tilde, and what after it.</summary>
    public static (Syntax Response, Syntax Terms) ParseFormula(SourceText source)
    {
        var parser = new Parser(source);
        var response = parser.Chain(rank: 0);
        parser.Expect("~", "a ~ should stand here, between the response and the terms");
        return (response, parser.Rest());
    }

    private static Syntax Word(Token word) =>
        word.Value switch
        {
            "." => new DotSyntax(word.At),
            "TRUE" => new ConstantSyntax(word.At, word.Value, 1, IsLogical: true),
            "FALSE" => new ConstantSyntax(word.At, word.Value, 0, IsLogical: true),
            "NA" => new ConstantSyntax(word.At, word.Value, Value: null, IsLogical: true),
            "Inf" => new ConstantSyntax(word.At, word.Value, double.PositiveInfinity, IsLogical: false),
            _ => new NameSyntax(word.At, word.Value),
        };

    private Syntax Rest()
    {
        var whole = Chain(rank: 0);
        if (Next.Kind != TokenKind.End)
        {
            throw Unexpected(Next.Is(")") ? "this bracket closes none" : "an operator should stand before this");
        }

        return whole;
    }

    private Syntax Chain(int rank)
    {
        if (rank == SignRank)
        {
            return Signed();
        }

        var first = Chain(rank + 1);
        var links = new List<ChainLink>();
        while (Array.Exists(Ranks[rank], Next.Is))
        {
            var symbol = _tokens.Dequeue();
            if (rank == ComparisonRank && links.Count > 0)
            {
                throw _source.Error(symbol.At, "comparisons cannot follow each other", "join them with &.");
            }

            links.Add(new(symbol.At, symbol.Value, Chain(rank + 1)));
        }

        return links.Count == 0 ? first : new ChainSyntax(first, links);
    }

    /// <summary>Every way into a deeper part passes here, so this is where the depth is counted.</summary>
    private Syntax Signed()
    {
        if (++_depth > MaxDepth)
        {
            throw _source.Error(Next.At, Invariant($"it is nested more than {MaxDepth} deep"));
        }

        var first = Next;
        var isPrefix = Accept("-") || Accept("+") || Accept("!");
        var operand = isPrefix
            ? new PrefixSyntax(first.At, first.Value, first.Is("!") ? Chain(ComparisonRank) : Signed())
            : Power();
        _depth--;
        return operand;
    }

    private Syntax Power()
    {
        var operand = Operand();
        var at = Next.At;
        return Accept("^") ? new ChainSyntax(operand, [new(at, "^", Signed())]) : operand;
    }

    private Syntax Operand()
    {
        var token = Next;
        if (Accept("("))
        {
            var inner = Chain(rank: 0);
            Expect(")", "a closing bracket should stand here");
            return new BracketSyntax(token.At, inner);
        }

        if (token.Kind is TokenKind.Symbol or TokenKind.End)
        {
            throw Unexpected("a column or a value should stand here");
        }

        _tokens.Dequeue();
        return token.Kind switch
        {
            TokenKind.Number => new ConstantSyntax(
                token.At,
                token.Value,
                double.Parse(token.Value, CultureInfo.InvariantCulture),
                IsLogical: false
            ),
            TokenKind.Text => new TextSyntax(token.At, token.Value),
            TokenKind.QuotedName => new NameSyntax(token.At, token.Value),
            _ => Accept("(") ? new CallSyntax(token.At, token.Value, Arguments()) : Word(token),
        };
    }

    private List<CallArgument> Arguments()
    {
        var arguments = new List<CallArgument>();
        while (!Accept(")"))
        {
            if (arguments.Count > 0)
            {
                Expect(",", "a comma or a closing bracket should stand here");
            }

            var first = Chain(rank: 0);
            arguments.Add(
                first is NameSyntax name && Accept("=") ? new(name.Name, Chain(rank: 0)) : new(Name: null, first)
            );
        }

        return arguments;
    }

    private bool Accept(string symbol) => Next.Is(symbol) && _tokens.TryDequeue(out _);

    private void Expect(string symbol, string otherwise)
    {
        if (!Accept(symbol))
        {
            throw Unexpected(otherwise);
        }
    }

    private InputException Unexpected(string cause) =>
        _source.Error(Next.At, Next.Is("=") ? "a comparison is written ==" : cause);
}
