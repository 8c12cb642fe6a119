/**
 * The objects that a VBScript sees. A call is a file that the script writes and Errand answers,
 * since the standard streams of Windows Script Host cannot carry Unicode reliably. A folder
 * beside it says that it is complete; a file that is being renamed cannot yet be opened. A value
 * is its type's letter, a length, a colon, and that many characters or items.
 */
export const RUNTIME = `
Class ErrandVariables
  Public Default Property Get Item(name)
    Item = Errand.Ask("get", Array(name))
  End Property
  Public Property Let Item(name, value)
    Errand.Ask "set", Array(name, value)
  End Property
  Public Sub Remove(name)
    Errand.Ask "unset", Array(name)
  End Sub
End Class

Class ErrandHost
  Public Result
  Private files
  Private count
  Private reply
  Private position

  Private Function Two(number)
    Two = Right("0" & number, 2)
  End Function

  Private Function Pack(value)
    Dim kind, text, item, length
    text = ""
    If IsArray(value) Then
      length = 0
      For Each item In value
        text = text & Pack(item)
        length = length + 1
      Next
      Pack = "a" & length & ":" & text
      Exit Function
    End If
    Select Case VarType(value)
      Case vbEmpty, vbNull
        kind = "s"
      Case vbBoolean
        kind = "b"
        If value Then text = "1"
      Case vbDate
        kind = "s"
        text = Year(value) & "-" & Two(Month(value)) & "-" & Two(Day(value)) & " " & _
          Two(Hour(value)) & ":" & Two(Minute(value)) & ":" & Two(Second(value))
      Case vbInteger, vbLong, vbSingle, vbDouble, vbCurrency, vbDecimal, vbByte
        kind = "n"
        text = Replace(CStr(value), Mid(CStr(1.5), 2, 1), ".")
      Case Else
        kind = "s"
        text = CStr(value)
    End Select
    Pack = kind & Len(text) & ":" & text
  End Function

  Private Function Unpack()
    Dim kind, colon, length, text, index, items
    kind = Mid(reply, position, 1)
    colon = InStr(position, reply, ":")
    length = CLng(Mid(reply, position + 1, colon - position - 1))
    position = colon + 1
    If kind = "a" Then
      Unpack = Array()
      If length = 0 Then Exit Function
      ReDim items(length - 1)
      For index = 0 To length - 1
        items(index) = Me.NextValue()
      Next
      Unpack = items
      Exit Function
    End If
    text = Mid(reply, position, length)
    position = position + length
    If kind = "s" Then Unpack = text
    If kind = "b" Then Unpack = (text = "1")
    If kind = "n" Then Unpack = CDbl(Replace(text, ".", Mid(CStr(1.5), 2, 1)))
    If kind = "!" Then Err.Raise vbObjectError + 1, "Errand", text
  End Function

  Public Function NextValue()
    NextValue = Unpack()
  End Function

  Private Sub Pause()
    On Error Resume Next
    WScript.Sleep 1
  End Sub

  Public Function Ask(name, args)
    Dim stem, stream
    If IsEmpty(count) Then Set files = CreateObject("Scripting.FileSystemObject")
    count = count + 1
    stem = files.GetParentFolderName(WScript.ScriptFullName) & "\\" & count
    Set stream = files.CreateTextFile(stem & ".call", True, True)
    stream.Write Pack(Array(name, args))
    stream.Close
    files.CreateFolder stem & ".called"
    Do Until files.FolderExists(stem & ".replied")
      Pause
    Loop
    Set stream = files.OpenTextFile(stem & ".reply", 1, False, -1)
    reply = stream.ReadAll
    stream.Close
    position = 1
    Ask = Unpack()
    If position <> Len(reply) + 1 Then Err.Raise vbObjectError + 2, "Errand", "a reply is damaged"
  End Function

  Public Function Expand(text)
    Expand = Ask("expand", Array(text))
  End Function
  Public Sub Log(message, level)
    Ask "log", Array(message, level)
  End Sub
  Public Sub SetGlobal(name, value)
    Ask "setGlobal", Array(name, value)
  End Sub
  Public Function StartTask(task, params)
    StartTask = Ask("startTask", Array(task, params))
  End Function
  Public Sub StopTask(task)
    Ask "stopTask", Array(task)
  End Sub
  Public Sub EnableTask(task, enabled)
    Ask "enableTask", Array(task, enabled)
  End Sub
End Class

Sub LogMessage(message)
  Errand.Log message, "user"
End Sub

Sub Include(file)
  ExecuteGlobal Errand.Ask("read.code", Array(file))
End Sub
`;
