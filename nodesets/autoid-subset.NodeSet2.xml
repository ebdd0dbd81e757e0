<?xml version='1.0' encoding='utf-8'?>
<!-- Only the declarations of OPC 30010 (AutoID) that the bridge serves, under their official
     NodeIds and with descriptions of our own. Give engineering tools the official file instead. -->
<UANodeSet xmlns="http://opcfoundation.org/UA/2011/03/UANodeSet.xsd" xmlns:uax="http://opcfoundation.org/UA/2008/02/Types.xsd">
  <NamespaceUris>
    <Uri>http://opcfoundation.org/UA/DI/</Uri>
    <Uri>http://opcfoundation.org/UA/AutoID/</Uri>
  </NamespaceUris>
  <Models>
    <Model ModelUri="http://opcfoundation.org/UA/AutoID/" Version="1.01" PublicationDate="2020-06-18T13:52:03Z">
      <RequiredModel ModelUri="http://opcfoundation.org/UA/" Version="1.04" PublicationDate="2019-05-01T00:00:00Z" />
      <RequiredModel ModelUri="http://opcfoundation.org/UA/DI/" Version="1.04.0" PublicationDate="2022-11-03T00:00:00Z" />
    </Model>
  </Models>
  <Aliases>
    <Alias Alias="Boolean">i=1</Alias>
    <Alias Alias="UInt16">i=5</Alias>
    <Alias Alias="Int32">i=6</Alias>
    <Alias Alias="Double">i=11</Alias>
    <Alias Alias="String">i=12</Alias>
    <Alias Alias="DateTime">i=13</Alias>
    <Alias Alias="ByteString">i=15</Alias>
    <Alias Alias="LocalizedText">i=21</Alias>
    <Alias Alias="BaseDataType">i=24</Alias>
    <Alias Alias="HasModellingRule">i=37</Alias>
    <Alias Alias="HasEncoding">i=38</Alias>
    <Alias Alias="HasTypeDefinition">i=40</Alias>
    <Alias Alias="GeneratesEvent">i=41</Alias>
    <Alias Alias="HasSubtype">i=45</Alias>
    <Alias Alias="HasProperty">i=46</Alias>
    <Alias Alias="HasComponent">i=47</Alias>
    <Alias Alias="IdType">i=256</Alias>
    <Alias Alias="Duration">i=290</Alias>
    <Alias Alias="NumericRange">i=291</Alias>
    <Alias Alias="UtcTime">i=294</Alias>
    <Alias Alias="Argument">i=296</Alias>
    <Alias Alias="EnumValueType">i=7594</Alias>
  </Aliases>
  <UAObject NodeId="ns=2;i=5019" BrowseName="2:http://opcfoundation.org/UA/AutoID/" ParentNodeId="i=11715">
    <DisplayName>http://opcfoundation.org/UA/AutoID/</DisplayName>
    <Description>About this namespace</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">i=11715</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=11616</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6053</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6068</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6039</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6028</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6069</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6070</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6071</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=2;i=6053" BrowseName="NamespaceUri" ParentNodeId="ns=2;i=5019" DataType="String">
    <DisplayName>NamespaceUri</DisplayName>
    <Description>The URI</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:String>http://opcfoundation.org/UA/AutoID/</uax:String>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6068" BrowseName="NamespaceVersion" ParentNodeId="ns=2;i=5019" DataType="String">
    <DisplayName>NamespaceVersion</DisplayName>
    <Description>The release of the model</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:String>1.01</uax:String>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6039" BrowseName="NamespacePublicationDate" ParentNodeId="ns=2;i=5019" DataType="DateTime">
    <DisplayName>NamespacePublicationDate</DisplayName>
    <Description>The date of that release</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:DateTime>2020-06-18T13:52:03Z</uax:DateTime>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6028" BrowseName="IsNamespaceSubset" ParentNodeId="ns=2;i=5019" DataType="Boolean">
    <DisplayName>IsNamespaceSubset</DisplayName>
    <Description>Whether only a part of the model is here</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:Boolean>true</uax:Boolean>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6069" BrowseName="StaticNodeIdTypes" ParentNodeId="ns=2;i=5019" DataType="IdType" ValueRank="1" ArrayDimensions="0">
    <DisplayName>StaticNodeIdTypes</DisplayName>
    <Description>The kinds of NodeId that are alike in every server</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
    <Value>
      <uax:ListOfInt32>
        <uax:Int32>0</uax:Int32>
      </uax:ListOfInt32>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6070" BrowseName="StaticNumericNodeIdRange" ParentNodeId="ns=2;i=5019" DataType="NumericRange" ValueRank="1" ArrayDimensions="0">
    <DisplayName>StaticNumericNodeIdRange</DisplayName>
    <Description>Not used</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6071" BrowseName="StaticStringNodeIdPattern" ParentNodeId="ns=2;i=5019" DataType="String">
    <DisplayName>StaticStringNodeIdPattern</DisplayName>
    <Description>Not used</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=5019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
    </References>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3013" BrowseName="2:AutoIdOperationStatusEnumeration">
    <DisplayName>AutoIdOperationStatusEnumeration</DisplayName>
    <Description>How a method ended</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6201</Reference>
    </References>
    <Definition Name="2:AutoIdOperationStatusEnumeration">
      <Field Name="SUCCESS" Value="0" />
      <Field Name="MISC_ERROR_TOTAL" Value="1" />
      <Field Name="MISC_ERROR_PARTIAL" Value="2" />
      <Field Name="PERMISSON_ERROR" Value="3" />
      <Field Name="PASSWORD_ERROR" Value="4" />
      <Field Name="REGION_NOT_FOUND_ERROR" Value="5" />
      <Field Name="OP_NOT_POSSIBLE_ERROR" Value="6" />
      <Field Name="OUT_OF_RANGE_ERROR" Value="7" />
      <Field Name="NO_IDENTIFIER" Value="8" />
      <Field Name="MULTIPLE_IDENTIFIERS" Value="9" />
      <Field Name="READ_ERROR" Value="10" />
      <Field Name="DECODING_ERROR" Value="11" />
      <Field Name="MATCH_ERROR" Value="12" />
      <Field Name="CODE_NOT_SUPPORTED" Value="13" />
      <Field Name="WRITE_ERROR" Value="14" />
      <Field Name="NOT_SUPPORTED_BY_DEVICE" Value="15" />
      <Field Name="NOT_SUPPORTED_BY_TAG" Value="16" />
      <Field Name="DEVICE_NOT_READY" Value="17" />
      <Field Name="INVALID_CONFIGURATION" Value="18" />
      <Field Name="RF_COMMUNICATION_ERROR" Value="19" />
      <Field Name="DEVICE_FAULT" Value="20" />
      <Field Name="TAG_HAS_LOW_BATTERY" Value="21" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6201" BrowseName="EnumValues" ParentNodeId="ns=2;i=3013" DataType="EnumValueType" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumValues</DisplayName>
    <Description>The values and their names</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3013</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>0</uax:Value>
              <uax:DisplayName>
                <uax:Text>SUCCESS</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>1</uax:Value>
              <uax:DisplayName>
                <uax:Text>MISC_ERROR_TOTAL</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>2</uax:Value>
              <uax:DisplayName>
                <uax:Text>MISC_ERROR_PARTIAL</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>3</uax:Value>
              <uax:DisplayName>
                <uax:Text>PERMISSON_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>4</uax:Value>
              <uax:DisplayName>
                <uax:Text>PASSWORD_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>5</uax:Value>
              <uax:DisplayName>
                <uax:Text>REGION_NOT_FOUND_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>6</uax:Value>
              <uax:DisplayName>
                <uax:Text>OP_NOT_POSSIBLE_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>7</uax:Value>
              <uax:DisplayName>
                <uax:Text>OUT_OF_RANGE_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>8</uax:Value>
              <uax:DisplayName>
                <uax:Text>NO_IDENTIFIER</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>9</uax:Value>
              <uax:DisplayName>
                <uax:Text>MULTIPLE_IDENTIFIERS</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>10</uax:Value>
              <uax:DisplayName>
                <uax:Text>READ_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>11</uax:Value>
              <uax:DisplayName>
                <uax:Text>DECODING_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>12</uax:Value>
              <uax:DisplayName>
                <uax:Text>MATCH_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>13</uax:Value>
              <uax:DisplayName>
                <uax:Text>CODE_NOT_SUPPORTED</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>14</uax:Value>
              <uax:DisplayName>
                <uax:Text>WRITE_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>15</uax:Value>
              <uax:DisplayName>
                <uax:Text>NOT_SUPPORTED_BY_DEVICE</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>16</uax:Value>
              <uax:DisplayName>
                <uax:Text>NOT_SUPPORTED_BY_TAG</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>17</uax:Value>
              <uax:DisplayName>
                <uax:Text>DEVICE_NOT_READY</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>18</uax:Value>
              <uax:DisplayName>
                <uax:Text>INVALID_CONFIGURATION</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>19</uax:Value>
              <uax:DisplayName>
                <uax:Text>RF_COMMUNICATION_ERROR</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>20</uax:Value>
              <uax:DisplayName>
                <uax:Text>DEVICE_FAULT</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=7616</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:EnumValueType>
              <uax:Value>21</uax:Value>
              <uax:DisplayName>
                <uax:Text>TAG_HAS_LOW_BATTERY</uax:Text>
              </uax:DisplayName>
            </uax:EnumValueType>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3003" BrowseName="2:DeviceStatusEnumeration">
    <DisplayName>DeviceStatusEnumeration</DisplayName>
    <Description>What a reader is doing</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6029</Reference>
    </References>
    <Definition Name="2:DeviceStatusEnumeration">
      <Field Name="Idle" Value="0" />
      <Field Name="Error" Value="1" />
      <Field Name="Scanning" Value="2" />
      <Field Name="Busy" Value="3" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6029" BrowseName="EnumStrings" ParentNodeId="ns=2;i=3003" DataType="LocalizedText" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumStrings</DisplayName>
    <Description>The names of the values, from 0</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3003</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfLocalizedText>
        <uax:LocalizedText>
          <uax:Text>Idle</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Error</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Scanning</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Busy</uax:Text>
        </uax:LocalizedText>
      </uax:ListOfLocalizedText>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3009" BrowseName="2:LocationTypeEnumeration">
    <DisplayName>LocationTypeEnumeration</DisplayName>
    <Description>The forms that a location can take</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6040</Reference>
    </References>
    <Definition Name="2:LocationTypeEnumeration">
      <Field Name="NMEA" Value="0" />
      <Field Name="LOCAL" Value="1" />
      <Field Name="WGS84" Value="2" />
      <Field Name="NAME" Value="3" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6040" BrowseName="EnumStrings" ParentNodeId="ns=2;i=3009" DataType="LocalizedText" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumStrings</DisplayName>
    <Description>The names of the values, from 0</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3009</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfLocalizedText>
        <uax:LocalizedText>
          <uax:Text>NMEA</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>LOCAL</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>WGS84</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>NAME</uax:Text>
        </uax:LocalizedText>
      </uax:ListOfLocalizedText>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3016" BrowseName="2:RfidLockOperationEnumeration">
    <DisplayName>RfidLockOperationEnumeration</DisplayName>
    <Description>What LockTag is to do</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6067</Reference>
    </References>
    <Definition Name="2:RfidLockOperationEnumeration">
      <Field Name="Lock" Value="0" />
      <Field Name="Unlock" Value="1" />
      <Field Name="PermanentLock" Value="2" />
      <Field Name="PermanentUnlock" Value="3" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6067" BrowseName="EnumStrings" ParentNodeId="ns=2;i=3016" DataType="LocalizedText" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumStrings</DisplayName>
    <Description>The names of the values, from 0</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3016</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfLocalizedText>
        <uax:LocalizedText>
          <uax:Text>Lock</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Unlock</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>PermanentLock</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>PermanentUnlock</uax:Text>
        </uax:LocalizedText>
      </uax:ListOfLocalizedText>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3015" BrowseName="2:RfidLockRegionEnumeration">
    <DisplayName>RfidLockRegionEnumeration</DisplayName>
    <Description>The part of a tag that LockTag works on</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6066</Reference>
    </References>
    <Definition Name="2:RfidLockRegionEnumeration">
      <Field Name="Kill" Value="0" />
      <Field Name="Access" Value="1" />
      <Field Name="EPC" Value="2" />
      <Field Name="TID" Value="3" />
      <Field Name="User" Value="4" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6066" BrowseName="EnumStrings" ParentNodeId="ns=2;i=3015" DataType="LocalizedText" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumStrings</DisplayName>
    <Description>The names of the values, from 0</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfLocalizedText>
        <uax:LocalizedText>
          <uax:Text>Kill</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Access</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>EPC</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>TID</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>User</uax:Text>
        </uax:LocalizedText>
      </uax:ListOfLocalizedText>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3014" BrowseName="2:RfidPasswordTypeEnumeration">
    <DisplayName>RfidPasswordTypeEnumeration</DisplayName>
    <Description>Which of a tag's passwords is meant</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=29</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6061</Reference>
    </References>
    <Definition Name="2:RfidPasswordTypeEnumeration">
      <Field Name="Access" Value="0" />
      <Field Name="Kill" Value="1" />
      <Field Name="Read" Value="2" />
      <Field Name="Write" Value="3" />
    </Definition>
  </UADataType>
  <UAVariable NodeId="ns=2;i=6061" BrowseName="EnumStrings" ParentNodeId="ns=2;i=3014" DataType="LocalizedText" ValueRank="1" ArrayDimensions="0">
    <DisplayName>EnumStrings</DisplayName>
    <Description>The names of the values, from 0</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=3014</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfLocalizedText>
        <uax:LocalizedText>
          <uax:Text>Access</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Kill</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Read</uax:Text>
        </uax:LocalizedText>
        <uax:LocalizedText>
          <uax:Text>Write</uax:Text>
        </uax:LocalizedText>
      </uax:ListOfLocalizedText>
    </Value>
  </UAVariable>
  <UADataType NodeId="ns=2;i=3031" BrowseName="2:CodeTypeDataType">
    <DisplayName>CodeTypeDataType</DisplayName>
    <Description>Says how to read an identifier, such as RAW:BYTES</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12</Reference>
    </References>
  </UADataType>
  <UADataType NodeId="ns=2;i=3021" BrowseName="2:LocationName">
    <DisplayName>LocationName</DisplayName>
    <Description>A place, by name</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12</Reference>
    </References>
  </UADataType>
  <UADataType NodeId="ns=2;i=3012" BrowseName="2:NmeaCoordinateString">
    <DisplayName>NmeaCoordinateString</DisplayName>
    <Description>A place, as an NMEA sentence</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12</Reference>
    </References>
  </UADataType>
  <UADataType NodeId="ns=2;i=3019" BrowseName="2:LocalCoordinate">
    <DisplayName>LocalCoordinate</DisplayName>
    <Description>A place in a site's own coordinates</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5028</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5029</Reference>
    </References>
    <Definition Name="2:LocalCoordinate">
      <Field Name="X" DataType="Double" />
      <Field Name="Y" DataType="Double" />
      <Field Name="Z" DataType="Double" />
      <Field Name="Timestamp" DataType="UtcTime" />
      <Field Name="DilutionOfPrecision" DataType="Double" />
      <Field Name="UsefulPrecision" DataType="Int32" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5028" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5029" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3019</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3027" BrowseName="2:WGS84Coordinate">
    <DisplayName>WGS84Coordinate</DisplayName>
    <Description>A place on the globe</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5046</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5047</Reference>
    </References>
    <Definition Name="2:WGS84Coordinate">
      <Field Name="N/S Hemisphere" DataType="String" />
      <Field Name="Latitude" DataType="Double" />
      <Field Name="E/W Hemisphere" DataType="String" />
      <Field Name="Longitude" DataType="Double" />
      <Field Name="Altitude" DataType="Double" />
      <Field Name="Timestamp" DataType="UtcTime" />
      <Field Name="DilutionOfPrecision" DataType="Double" />
      <Field Name="UsefulPrecisionLatLon" DataType="Int32" />
      <Field Name="UsefulPrecisionAlt" DataType="Int32" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5046" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5047" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3008" BrowseName="2:Location">
    <DisplayName>Location</DisplayName>
    <Description>A place in one of four forms; the bridge reports none</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12756</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5013</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5014</Reference>
    </References>
    <Definition Name="2:Location" IsUnion="true">
      <Field Name="NMEA" DataType="ns=2;i=3012" />
      <Field Name="Local" DataType="ns=2;i=3019" />
      <Field Name="WGS84" DataType="ns=2;i=3027" />
      <Field Name="Name" DataType="ns=2;i=3021" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5013" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3008</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5014" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3008</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3024" BrowseName="2:ScanDataEpc">
    <DisplayName>ScanDataEpc</DisplayName>
    <Description>The identity of a UHF tag</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5036</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5037</Reference>
    </References>
    <Definition Name="2:ScanDataEpc">
      <Field Name="PC" DataType="UInt16" />
      <Field Name="UId" DataType="ByteString" />
      <Field Name="XPC_W1" DataType="UInt16" />
      <Field Name="XPC_W2" DataType="UInt16" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5036" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3024</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5037" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3024</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3020" BrowseName="2:ScanData">
    <DisplayName>ScanData</DisplayName>
    <Description>An identifier or tag data; the bridge sends the ByteString arm</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=12756</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5030</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5031</Reference>
    </References>
    <Definition Name="2:ScanData" IsUnion="true">
      <Field Name="ByteString" DataType="ByteString" />
      <Field Name="String" DataType="String" />
      <Field Name="Epc" DataType="ns=2;i=3024" />
      <Field Name="Custom" DataType="BaseDataType" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5030" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3020</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5031" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3020</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3010" BrowseName="2:ScanSettings">
    <DisplayName>ScanSettings</DisplayName>
    <Description>When a scan ends: at the first condition that is met</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5015</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5016</Reference>
    </References>
    <Definition Name="2:ScanSettings">
      <Field Name="Duration" DataType="Duration" />
      <Field Name="Cycles" DataType="Int32" />
      <Field Name="DataAvailable" DataType="Boolean" />
      <Field Name="LocationType" DataType="ns=2;i=3009" IsOptional="true" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5015" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3010</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5016" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3010</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3006" BrowseName="2:RfidSighting">
    <DisplayName>RfidSighting</DisplayName>
    <Description>When and how strongly a tag was seen</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5009</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5010</Reference>
    </References>
    <Definition Name="2:RfidSighting">
      <Field Name="Antenna" DataType="Int32" />
      <Field Name="Strength" DataType="Int32" />
      <Field Name="Timestamp" DataType="UtcTime" />
      <Field Name="CurrentPowerLevel" DataType="Int32" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5009" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3006</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5010" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3006</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3001" BrowseName="2:ScanResult" IsAbstract="true">
    <DisplayName>ScanResult</DisplayName>
    <Description>One thing that a scan found</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5002</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5003</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=3007</Reference>
    </References>
    <Definition Name="2:ScanResult">
      <Field Name="CodeType" DataType="ns=2;i=3031" />
      <Field Name="ScanData" DataType="ns=2;i=3020" />
      <Field Name="Timestamp" DataType="UtcTime" />
      <Field Name="Location" DataType="ns=2;i=3008" IsOptional="true" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5002" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5003" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3007" BrowseName="2:RfidScanResult">
    <DisplayName>RfidScanResult</DisplayName>
    <Description>One tag that a scan found</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=3001</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5011</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5012</Reference>
    </References>
    <Definition Name="2:RfidScanResult">
      <Field Name="Sighting" DataType="ns=2;i=3006" ValueRank="1" ArrayDimensions="0" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5011" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3007</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5012" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3007</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3017" BrowseName="2:AccessResult">
    <DisplayName>AccessResult</DisplayName>
    <Description>What a command worked on, and when</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=22</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5022</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5023</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=3018</Reference>
    </References>
    <Definition Name="2:AccessResult">
      <Field Name="CodeType" DataType="ns=2;i=3031" IsOptional="true" />
      <Field Name="Identifier" DataType="ns=2;i=3020" IsOptional="true" />
      <Field Name="Timestamp" DataType="UtcTime" IsOptional="true" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5022" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3017</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5023" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3017</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UADataType NodeId="ns=2;i=3018" BrowseName="2:RfidAccessResult">
    <DisplayName>RfidAccessResult</DisplayName>
    <Description>The tag that a command worked on, and the data that moved</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=3017</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5024</Reference>
      <Reference ReferenceType="HasEncoding">ns=2;i=5025</Reference>
    </References>
    <Definition Name="2:RfidAccessResult">
      <Field Name="CodeTypeRWData" DataType="ns=2;i=3031" IsOptional="true" />
      <Field Name="RWData" DataType="ns=2;i=3020" IsOptional="true" />
      <Field Name="Antenna" DataType="Int32" IsOptional="true" />
      <Field Name="CurrentPowerLevel" DataType="Int32" IsOptional="true" />
      <Field Name="PC" DataType="UInt16" IsOptional="true" />
      <Field Name="Polarization" DataType="String" IsOptional="true" />
      <Field Name="Strength" DataType="Int32" IsOptional="true" />
    </Definition>
  </UADataType>
  <UAObject NodeId="ns=2;i=5024" BrowseName="Default Binary">
    <DisplayName>Default Binary</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3018</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5025" BrowseName="Default XML">
    <DisplayName>Default XML</DisplayName>
    <References>
      <Reference ReferenceType="HasEncoding" IsForward="false">ns=2;i=3018</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=76</Reference>
    </References>
  </UAObject>
  <UAObjectType NodeId="ns=2;i=1004" BrowseName="2:AutoIdScanEventType" IsAbstract="true">
    <DisplayName>AutoIdScanEventType</DisplayName>
    <Description>A scan found something</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=2041</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6049</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6024</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=1006</Reference>
      <Reference ReferenceType="GeneratesEvent" IsForward="false">ns=2;i=1001</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6049" BrowseName="2:DeviceName" ParentNodeId="ns=2;i=1004" DataType="String">
    <DisplayName>DeviceName</DisplayName>
    <Description>The reader's name</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1004</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6024" BrowseName="2:ScanResult" ParentNodeId="ns=2;i=1004" DataType="ns=2;i=3001" ValueRank="1" ArrayDimensions="0">
    <DisplayName>ScanResult</DisplayName>
    <Description>What was found</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1004</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1006" BrowseName="2:RfidScanEventType" IsAbstract="true">
    <DisplayName>RfidScanEventType</DisplayName>
    <Description>A tag arrived</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=1004</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6042</Reference>
      <Reference ReferenceType="GeneratesEvent" IsForward="false">ns=2;i=1003</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6042" BrowseName="2:ScanResult" ParentNodeId="ns=2;i=1006" DataType="ns=2;i=3007" ValueRank="1" ArrayDimensions="0">
    <DisplayName>ScanResult</DisplayName>
    <Description>The tag</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1006</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1010" BrowseName="2:AutoIdDiagnosticsEventType" IsAbstract="true">
    <DisplayName>AutoIdDiagnosticsEventType</DisplayName>
    <Description>News of a reader, other than a scan</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">i=2041</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6090</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=1015</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=1018</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6090" BrowseName="2:DeviceName" ParentNodeId="ns=2;i=1010" DataType="String">
    <DisplayName>DeviceName</DisplayName>
    <Description>The reader's name</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1010</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1015" BrowseName="2:AutoIdAccessEventType" IsAbstract="true">
    <DisplayName>AutoIdAccessEventType</DisplayName>
    <Description>A command worked on an identifier</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=1010</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6091</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6092</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6093</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=1016</Reference>
      <Reference ReferenceType="GeneratesEvent" IsForward="false">ns=2;i=1001</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6091" BrowseName="2:AccessResult" ParentNodeId="ns=2;i=1015" DataType="ns=2;i=3017" ValueRank="1" ArrayDimensions="0">
    <DisplayName>AccessResult</DisplayName>
    <Description>What it worked on</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6092" BrowseName="2:Client" ParentNodeId="ns=2;i=1015" DataType="String">
    <DisplayName>Client</DisplayName>
    <Description>Who sent it</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6093" BrowseName="2:Command" ParentNodeId="ns=2;i=1015" DataType="String">
    <DisplayName>Command</DisplayName>
    <Description>Its name</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1016" BrowseName="2:RfidAccessEventType" IsAbstract="true">
    <DisplayName>RfidAccessEventType</DisplayName>
    <Description>A command worked on a tag</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=1015</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6094</Reference>
      <Reference ReferenceType="GeneratesEvent" IsForward="false">ns=2;i=1003</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6094" BrowseName="2:AccessResult" ParentNodeId="ns=2;i=1016" DataType="ns=2;i=3018" ValueRank="1" ArrayDimensions="0">
    <DisplayName>AccessResult</DisplayName>
    <Description>The tag and the data</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1016</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1018" BrowseName="2:AutoIdPresenceEventType" IsAbstract="true">
    <DisplayName>AutoIdPresenceEventType</DisplayName>
    <Description>The number of tags in the field changed</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=1010</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6095</Reference>
      <Reference ReferenceType="GeneratesEvent" IsForward="false">ns=2;i=1001</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6095" BrowseName="2:Presence" ParentNodeId="ns=2;i=1018" DataType="UInt16">
    <DisplayName>Presence</DisplayName>
    <Description>The new number</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1018</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAObjectType NodeId="ns=2;i=1001" BrowseName="2:AutoIdDeviceType" IsAbstract="true">
    <DisplayName>AutoIdDeviceType</DisplayName>
    <Description>A device that identifies things</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=1;i=1002</Reference>
      <Reference ReferenceType="GeneratesEvent">ns=2;i=1004</Reference>
      <Reference ReferenceType="GeneratesEvent">ns=2;i=1015</Reference>
      <Reference ReferenceType="GeneratesEvent">ns=2;i=1018</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6124</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6026</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6193</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6030</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6099</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6055</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6096</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5026</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5054</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5044</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7008</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7009</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7010</Reference>
      <Reference ReferenceType="HasSubtype">ns=2;i=1003</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6124" BrowseName="2:DeviceName" ParentNodeId="ns=2;i=1001" DataType="String">
    <DisplayName>DeviceName</DisplayName>
    <Description>The reader's name in the configuration</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6026" BrowseName="2:DeviceInfo" ParentNodeId="ns=2;i=1001" DataType="String">
    <DisplayName>DeviceInfo</DisplayName>
    <Description>The reader's state, in words</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6193" BrowseName="2:AutoIdModelVersion" ParentNodeId="ns=2;i=1001" DataType="String">
    <DisplayName>AutoIdModelVersion</DisplayName>
    <Description>The release of the AutoID model</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6030" BrowseName="2:DeviceStatus" ParentNodeId="ns=2;i=1001" DataType="ns=2;i=3003">
    <DisplayName>DeviceStatus</DisplayName>
    <Description>What the reader is doing</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6099" BrowseName="2:ScanActive" ParentNodeId="ns=2;i=1001" DataType="Boolean" AccessLevel="3" UserAccessLevel="3">
    <DisplayName>ScanActive</DisplayName>
    <Description>Whether arrivals raise scan events; write it to start or stop the scan</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6055" BrowseName="2:LastScanData" ParentNodeId="ns=2;i=1001" DataType="BaseDataType">
    <DisplayName>LastScanData</DisplayName>
    <Description>The UID of the last tag that the scan found</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6096" BrowseName="2:LastScanTimestamp" ParentNodeId="ns=2;i=1001" DataType="UtcTime">
    <DisplayName>LastScanTimestamp</DisplayName>
    <Description>When that tag was found</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=2;i=5026" BrowseName="2:Diagnostics" ParentNodeId="ns=2;i=1001">
    <DisplayName>Diagnostics</DisplayName>
    <Description>What the reader sees, and what was last done to a tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6100</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5027</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=2;i=6100" BrowseName="2:Presence" ParentNodeId="ns=2;i=5026" DataType="UInt16">
    <DisplayName>Presence</DisplayName>
    <Description>The number of tags in the field</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5026</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=2;i=5027" BrowseName="2:LastAccess" ParentNodeId="ns=2;i=5026">
    <DisplayName>LastAccess</DisplayName>
    <Description>The last command that reached a tag, from any interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5026</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6103</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6104</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6105</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6106</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=2;i=6103" BrowseName="2:Client" ParentNodeId="ns=2;i=5027" DataType="String">
    <DisplayName>Client</DisplayName>
    <Description>The interface and the user or address that sent it</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6104" BrowseName="2:Command" ParentNodeId="ns=2;i=5027" DataType="String">
    <DisplayName>Command</DisplayName>
    <Description>Its name</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6105" BrowseName="2:Identifier" ParentNodeId="ns=2;i=5027" DataType="BaseDataType">
    <DisplayName>Identifier</DisplayName>
    <Description>The UID of the tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6106" BrowseName="2:Timestamp" ParentNodeId="ns=2;i=5027" DataType="UtcTime">
    <DisplayName>Timestamp</DisplayName>
    <Description>When it ended</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5027</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=2;i=5054" BrowseName="2:IOData" ParentNodeId="ns=2;i=1001">
    <DisplayName>IOData</DisplayName>
    <Description>The reader's inputs and outputs</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5044" BrowseName="2:RuntimeParameters" ParentNodeId="ns=2;i=1001">
    <DisplayName>RuntimeParameters</DisplayName>
    <Description>Settings that clients may change</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5033</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5033" BrowseName="2:ScanSettings" ParentNodeId="ns=2;i=5044">
    <DisplayName>ScanSettings</DisplayName>
    <Description>When a scan that is started through ScanActive ends</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5044</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6112</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6111</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6110</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6109</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=2;i=6112" BrowseName="2:Duration" ParentNodeId="ns=2;i=5033" DataType="Duration" AccessLevel="3" UserAccessLevel="3">
    <DisplayName>Duration</DisplayName>
    <Description>After so many milliseconds; 0 for no limit</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5033</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6111" BrowseName="2:Cycles" ParentNodeId="ns=2;i=5033" DataType="Int32" AccessLevel="3" UserAccessLevel="3">
    <DisplayName>Cycles</DisplayName>
    <Description>After so many inventories; 0 for no limit</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5033</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6110" BrowseName="2:DataAvailable" ParentNodeId="ns=2;i=5033" DataType="Boolean" AccessLevel="3" UserAccessLevel="3">
    <DisplayName>DataAvailable</DisplayName>
    <Description>As soon as a tag is found</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5033</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6109" BrowseName="2:CodeType" ParentNodeId="ns=2;i=5033" DataType="ns=2;i=3031">
    <DisplayName>CodeType</DisplayName>
    <Description>How to read LastScanData</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5033</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7008" BrowseName="2:Scan" ParentNodeId="ns=2;i=1001">
    <DisplayName>Scan</DisplayName>
    <Description>Looks for tags and returns them</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6050</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6001</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6050" BrowseName="InputArguments" ParentNodeId="ns=2;i=7008" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7008</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Settings</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3010</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>When the scan ends; at least one condition must be set</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6001" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7008" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7008</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Results</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3001</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Text>What was found</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7009" BrowseName="2:ScanStart" ParentNodeId="ns=2;i=1001">
    <DisplayName>ScanStart</DisplayName>
    <Description>Starts a scan that reports through events</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6051</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6208</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6051" BrowseName="InputArguments" ParentNodeId="ns=2;i=7009" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7009</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Settings</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3010</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>When the scan ends; with no condition, at ScanStop</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6208" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7009" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7009</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7010" BrowseName="2:ScanStop" ParentNodeId="ns=2;i=1001">
    <DisplayName>ScanStop</DisplayName>
    <Description>Stops scan events and LastScanData</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAMethod>
  <UAObjectType NodeId="ns=2;i=1003" BrowseName="2:RfidReaderDeviceType">
    <DisplayName>RfidReaderDeviceType</DisplayName>
    <Description>A device that reads and writes RFID tags</Description>
    <References>
      <Reference ReferenceType="HasSubtype" IsForward="false">ns=2;i=1001</Reference>
      <Reference ReferenceType="GeneratesEvent">ns=2;i=1006</Reference>
      <Reference ReferenceType="GeneratesEvent">ns=2;i=1016</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6098</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5038</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7013</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7014</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7015</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7018</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7016</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=7017</Reference>
    </References>
  </UAObjectType>
  <UAVariable NodeId="ns=2;i=6098" BrowseName="2:LastScanRSSI" ParentNodeId="ns=2;i=1003" DataType="Int32">
    <DisplayName>LastScanRSSI</DisplayName>
    <Description>That tag's signal strength in the reader's own unit; 0 where it has none</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAObject NodeId="ns=2;i=5038" BrowseName="2:Diagnostics" ParentNodeId="ns=2;i=1003">
    <DisplayName>Diagnostics</DisplayName>
    <Description>What the reader sees, and what was last done to a tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=5039</Reference>
    </References>
  </UAObject>
  <UAObject NodeId="ns=2;i=5039" BrowseName="2:LastAccess" ParentNodeId="ns=2;i=5038">
    <DisplayName>LastAccess</DisplayName>
    <Description>The last command that reached a tag, from any interface</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5038</Reference>
      <Reference ReferenceType="HasTypeDefinition">ns=1;i=1005</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6113</Reference>
      <Reference ReferenceType="HasComponent">ns=2;i=6118</Reference>
    </References>
  </UAObject>
  <UAVariable NodeId="ns=2;i=6113" BrowseName="2:RWData" ParentNodeId="ns=2;i=5039" DataType="BaseDataType">
    <DisplayName>RWData</DisplayName>
    <Description>The bytes that were read or written</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5039</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6118" BrowseName="2:Strength" ParentNodeId="ns=2;i=5039" DataType="Int32">
    <DisplayName>Strength</DisplayName>
    <Description>The tag's signal strength</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=5039</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=63</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
    </References>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7013" BrowseName="2:Scan" ParentNodeId="ns=2;i=1003">
    <DisplayName>Scan</DisplayName>
    <Description>Looks for tags and returns them</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6052</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6043</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6052" BrowseName="InputArguments" ParentNodeId="ns=2;i=7013" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7013</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Setting</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3010</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>When the scan ends; at least one condition must be set</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6043" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7013" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7013</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Results</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3007</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>1</uax:ValueRank>
              <uax:ArrayDimensions>
                <uax:UInt32>0</uax:UInt32>
              </uax:ArrayDimensions>
              <uax:Description>
                <uax:Text>The tags, each once</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7014" BrowseName="2:ReadTag" ParentNodeId="ns=2;i=1003">
    <DisplayName>ReadTag</DisplayName>
    <Description>Reads from a tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6054</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6056</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6054" BrowseName="InputArguments" ParentNodeId="ns=2;i=7014" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7014</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Identifier</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3020</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's UID; empty for whichever tag is there</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>CodeType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3031</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>RAW:BYTES or UID for a ByteString, RAW:STRING for hex text</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Region</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=5</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>0 user memory, 2 the UID</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Offset</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The first byte</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Length</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How many bytes</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Password</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's password; empty for the configured one</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6056" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7014" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7014</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>ResultData</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The bytes</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7015" BrowseName="2:WriteTag" ParentNodeId="ns=2;i=1003">
    <DisplayName>WriteTag</DisplayName>
    <Description>Writes to a tag</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6057</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6058</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6057" BrowseName="InputArguments" ParentNodeId="ns=2;i=7015" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Identifier</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3020</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's UID; empty for whichever tag is there</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>CodeType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3031</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>RAW:BYTES or UID for a ByteString, RAW:STRING for hex text</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Region</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=5</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>0 user memory</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Offset</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The first byte</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Data</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The bytes</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Password</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's password; empty for the configured one</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6058" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7015" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7015</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7018" BrowseName="2:LockTag" ParentNodeId="ns=2;i=1003">
    <DisplayName>LockTag</DisplayName>
    <Description>Write-protects whole blocks for good</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6064</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6065</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6064" BrowseName="InputArguments" ParentNodeId="ns=2;i=7018" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7018</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Identifier</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3020</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's UID; empty for whichever tag is there</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>CodeType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3031</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>RAW:BYTES or UID for a ByteString, RAW:STRING for hex text</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Password</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's password; empty for the configured one</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Region</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3015</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>Only User applies</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Lock</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3016</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>Only PermanentLock applies</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Offset</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The first byte</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Length</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=7</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How many bytes</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6065" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7018" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7018</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7016" BrowseName="2:SetTagPassword" ParentNodeId="ns=2;i=1003">
    <DisplayName>SetTagPassword</DisplayName>
    <Description>Changes one of a tag's passwords</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6059</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6060</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6059" BrowseName="InputArguments" ParentNodeId="ns=2;i=7016" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7016</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Identifier</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3020</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's UID; empty for whichever tag is there</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>CodeType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3031</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>RAW:BYTES or UID for a ByteString, RAW:STRING for hex text</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>PasswordType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3014</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>Which one</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>AccessPassword</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The present password; empty for the configured one</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>NewPassword</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The new password</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6060" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7016" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7016</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAMethod NodeId="ns=2;i=7017" BrowseName="2:KillTag" ParentNodeId="ns=2;i=1003">
    <DisplayName>KillTag</DisplayName>
    <Description>Silences a tag for good</Description>
    <References>
      <Reference ReferenceType="HasComponent" IsForward="false">ns=2;i=1003</Reference>
      <Reference ReferenceType="HasModellingRule">i=80</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6062</Reference>
      <Reference ReferenceType="HasProperty">ns=2;i=6063</Reference>
    </References>
  </UAMethod>
  <UAVariable NodeId="ns=2;i=6062" BrowseName="InputArguments" ParentNodeId="ns=2;i=7017" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>InputArguments</DisplayName>
    <Description>What the method takes</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7017</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Identifier</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3020</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's UID; empty for whichever tag is there</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>CodeType</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3031</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>RAW:BYTES or UID for a ByteString, RAW:STRING for hex text</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>KillPassword</uax:Name>
              <uax:DataType>
                <uax:Identifier>i=15</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>The tag's kill password</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
  <UAVariable NodeId="ns=2;i=6063" BrowseName="OutputArguments" ParentNodeId="ns=2;i=7017" DataType="Argument" ValueRank="1" ArrayDimensions="0">
    <DisplayName>OutputArguments</DisplayName>
    <Description>What the method gives</Description>
    <References>
      <Reference ReferenceType="HasProperty" IsForward="false">ns=2;i=7017</Reference>
      <Reference ReferenceType="HasTypeDefinition">i=68</Reference>
      <Reference ReferenceType="HasModellingRule">i=78</Reference>
    </References>
    <Value>
      <uax:ListOfExtensionObject>
        <uax:ExtensionObject>
          <uax:TypeId>
            <uax:Identifier>i=297</uax:Identifier>
          </uax:TypeId>
          <uax:Body>
            <uax:Argument>
              <uax:Name>Status</uax:Name>
              <uax:DataType>
                <uax:Identifier>ns=2;i=3013</uax:Identifier>
              </uax:DataType>
              <uax:ValueRank>-1</uax:ValueRank>
              <uax:ArrayDimensions />
              <uax:Description>
                <uax:Text>How it ended</uax:Text>
              </uax:Description>
            </uax:Argument>
          </uax:Body>
        </uax:ExtensionObject>
      </uax:ListOfExtensionObject>
    </Value>
  </UAVariable>
</UANodeSet>
