" Any word after #@ is coloured as a directive. The language server marks those that do not exist.
if exists('b:current_syntax')
  finish
endif

syntax match barbPlaceholder /\\\@1<!\$\={\h[^{}]*\%({[^{}]*}[^{}]*\)*}/ contained
syntax match barbAngle /\\\@1<!\$<\h[^<>]*\%(<[^<>]*>[^<>]*\)*>/
syntax cluster barbValues contains=barbPlaceholder,barbAngle

syntax match barbString /"\%([^"\\]\|\\.\)*"/ contained contains=barbAngle
syntax match barbKey /"\%([^"\\]\|\\.\)*"\ze\s*:/ contained contains=barbAngle
syntax match barbNumber /-\=\<\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=\>/ contained
syntax keyword barbConstant true false null contained
syntax keyword barbGraphqlKeyword query mutation subscription fragment on contained
syntax match barbGraphqlVariable /\$\h\w*/ contained
syntax cluster barbData contains=barbString,barbKey,barbNumber,barbConstant,barbAngle,barbComment
syntax region barbJson start=/^\s*[[{]/ end=/^\ze#@request\>/ keepend contains=@barbData
syntax region barbGraphql start=/^\s*\%(query\|mutation\|subscription\|fragment\)\>/
      \ end=/^\ze#@request\>/ keepend contains=@barbData,barbGraphqlKeyword,barbGraphqlVariable

syntax match barbText /.*/ contained contains=@barbValues
syntax match barbUrl /.*/ contained contains=@barbValues
syntax match barbFilter /.*/ contained contains=@barbValues
syntax match barbName /.*/ contained
syntax match barbQuoted /"\%([^"\\]\|\\.\)*"/ contained contains=@barbValues
syntax match barbOperator /\s\@1<=\%([=!<>]=\|[<>]\|\%(contains\|matches\|exists\|not\)\>\)/ contained
syntax match barbArguments /.*/ contained contains=@barbValues,barbQuoted,barbNumber,barbOperator

syntax match barbHeader /^#[[:alnum:]_.-]\+:/ nextgroup=barbText
syntax match barbMethod /^#\a[[:alnum:]_-]*\^/ nextgroup=barbUrl
syntax match barbCapture /^#\w*\ze[$|]/ nextgroup=barbFilter
syntax match barbDirective /^#\%(@[[:alnum:]_-]*\|>\)/ nextgroup=barbArguments
syntax match barbRequest /^#@request\%(\s\|$\)/ nextgroup=barbName
syntax match barbComment /^#\%([ \t#].*\)\=$\|\%^#!.*/ contains=@Spell

syntax sync fromstart

highlight default link barbAngle barbPlaceholder
highlight default link barbCapture Identifier
highlight default link barbComment Comment
highlight default link barbConstant Constant
highlight default link barbDirective PreProc
highlight default link barbFilter Special
highlight default link barbGraphqlKeyword Keyword
highlight default link barbGraphqlVariable Identifier
highlight default link barbHeader Type
highlight default link barbKey Label
highlight default link barbMethod Statement
highlight default link barbName Title
highlight default link barbNumber Number
highlight default link barbOperator Operator
highlight default link barbPlaceholder Identifier
highlight default link barbQuoted String
highlight default link barbRequest barbDirective
highlight default link barbString String
highlight default link barbUrl String

let b:current_syntax = 'barb'
