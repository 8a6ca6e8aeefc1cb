import math

import pytest
from pytest import approx

import kermack as km
from kermack.formats.xcos.language.context import Context, SymbolTable
from kermack.formats.xcos.language.syntax import ScilabError
from kermack.formats.xcos.names import Names


def values(script, text):
    context = Context(SymbolTable(Names())).extended(script)
    return [context.present(entry) for entry in context.value(text).entries]


# As Scilab 6.1.1 prints them, column by column.
@pytest.mark.parametrize(
    ("script", "text", "expected"),
    [
        ("beta=1,nu=.3; lambda=2.", "beta nu lambda", [1, 0.3, 2]),
        ("ρ = 1d-3 // density", "ρ", [0.001]),
        ("", "2^3^2, -2^2, 2^-1^2, 2*-3^2, 2**3, --27", [512, -4, 0.5, -18, 8, 27]),
        ("", "1 -2", [1, -2]),
        ("", "1 - 2, 1-2, (1 -2)", [-1, -1, -1]),
        ("", "[1;1; 1]'", [1, 1, 1]),
        ("", "~1==2, 2\\4*2, 1/2/4, 1<>2, 1~=1", [0, 4, 0.125, 1, 0]),
        ("", "modulo(-5,3) pmodulo(-5,3) round(-2.5) int(-2.5)", [-2, 1, -3, -2]),
        ("", "%pi %e atan(1,-1)", [math.pi, math.e, 3 * math.pi / 4]),
        ("A=[1 2\n3 4]", "A*[1;1]", [3, 7]),
        ("A=[1 2;3 4]", "A^2, A.^2, inv(A)", [7, 15, 10, 22, 1, 9, 4, 16, -2, 1.5, 1, -0.5]),
        ("A=[1 2;3 4]", "A(2,:) A($) size(A,1) A(2)", [3, 4, 4, 2, 3]),
        ("t=0:0.1:0.3", "t -1:1", [0, 0.1, 0.2, 0.3, -1, 0, 1]),
        ("a=1; b=2*a; a=5; a=a+1", "a b", [6, 2]),
        ("if ~exists('a') then a=1;end;\nif ~exists('a'), a=2, end", "a", [1]),
        ("a=2; if a>3 then b=1; elseif a>1 then b=2; else b=3; end", "b", [2]),
        ("for k=1:3, v(k)=k^2; end", "v", [1, 4, 9]),
        ("p.rate = 2 + ..\n 3 /* more */", "p.rate", [5]),
        ("clear; clc\nK=ppol(1,2,3); s='it''s'; a=4", "a", [4]),
        ("a=1\nfunction y=f(x)\n a=2; y=a\nendfunction", "a", [1]),
        ("v=[4 -5 6]", "v(v>0)", [4, 6]),
        ("v=[4 -5 6]; low=v<0; v(low)=0", "v v([%t %t])", [4, 0, 6, 4, 0]),
        ("K=[1 2 3;4 5 6]", "size(K([1 4])) size(K([1 2;3 4])) size(K(:))", [1, 2, 2, 2, 6, 1]),
        ("a=1; a(1:3)=[1 2 3]", "size(a)", [1, 3]),
        ("", "bool2s(-3) bool2s(0) 1*~0^2", [1, 0, 1]),
        ("x=[]; if x==[] then x=2; end; if x<>[] then x=x+1; end", "x", [3]),
        ("", "+".join(["1"] * 5000), [5000]),
    ],
)
def test_values_are_scilabs(script, text, expected):
    assert values(script, text) == approx(expected)


@pytest.mark.parametrize(
    "script",
    [
        "a=1; a=rand()",
        "a=1; [a,b]=spec(2)",
        "a=1; while a<5, a=a+1; end",
        "a=1; if unknown>0 then a=2; end",
        "a=1; for k=1:2, a=2; break; end",
        "b=poly(0,'s'); a=2*b",
        "a=1; a(2)=[]",
        "a=1; clear a",
        "a=3 .*.5",
        "a=1; if [] then a=2; end",
        "a=[1 2]==%t",
    ],
)
def test_a_statement_that_cannot_be_followed_leaves_no_stale_value(script):
    with pytest.raises(ScilabError, match=r"'a' has no value, from line 1"):
        values(script, "a")


def test_nothing_is_executed(wired, tmp_path):
    with pytest.warns(km.KermackWarning, match="line 2 of the context is passed over"):
        wired(f"a=1\nunix('touch {tmp_path}/x')", c=("CONST_m", ["a"]), scope=("CSCOPE", [], "c"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "script",
    [
        "a=" + "(" * 500 + "1" + ")" * 500,
        "a=zeros(1e5,1e5)",
        "a=1:1e12",
        "a=0; for i=1:10000, for j=1:10000, a=a+1; end, end",
        "a=1;" + "a=[a a];" * 40,
        "a=1;" * 60_000,
        "b=ones(50,50); a=b^16",
    ],
    ids=["nesting", "matrix", "range", "loops", "doubling", "length", "power"],
)
def test_too_much_work_is_refused(wired, script):
    with pytest.raises(km.InputError, match=r"limit|deep"):
        wired(script, c=("CONST_m", ["a"]), scope=("CSCOPE", [], "c"))


def test_what_depends_on_a_parameter_follows_it(wired):
    model = wired("R0=3; nu=.5; beta=R0*nu", c=("CONST_m", ["beta"]), scope=("CSCOPE", [], "c"))
    assert model.set(R0=4).values["beta"] == 2


def test_what_decides_a_size_or_a_branch_cannot_be_set(wired):
    script = "m=1; n=2*m; a=5; v=a*ones(n,1); k=3; if k>2 then b=1; else b=2; end"
    model = wired(script, c=("CONST_m", ["v*b"]), scope=("CSCOPE", [], "c"))
    assert model.values == {"a": 5, "v[1]": 5, "v[2]": 5, "b": 1}
