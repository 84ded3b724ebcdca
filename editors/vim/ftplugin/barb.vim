if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

" The space is what makes a line a comment.
setlocal commentstring=#\ %s comments=b:#
let b:undo_ftplugin = 'setlocal commentstring< comments<'
